/* The library's way to the simulator. Failures return -1 and set errno, as system calls do. */
#ifndef PMSIM_HOST_PRELOAD_CHANNEL_H
#define PMSIM_HOST_PRELOAD_CHANNEL_H

#include <stdbool.h>

#include "sim/host/master/emulated_can/preload/libc.h"
#include "sim/host/master/emulated_can/preload/protocol.h"

/* The name of the emulated interface, or NULL if no simulator started this program. */
const char *channel_interface(void);

/* The name in the abstract namespace that channels connect to. Only with an interface. */
const char *channel_name(void);

struct channel_call {
    struct preload_request request;
    const void *payload;
    size_t payload_length;
    void *result;   /* takes request.room bytes at most */
    int open_flags; /* of PRELOAD_OPEN: SOCK_CLOEXEC or 0 */

    struct preload_reply reply;
    size_t result_length;
    int descriptor; /* that came with the reply, or -1 */
};

/*
 * Makes the call and fills in its second group of fields. With the simulator gone it fails with
 * ENODEV, as if the adapter had been unplugged. Safe in threads and in signal handlers.
 */
int channel_call(struct channel_call *call);

#endif
