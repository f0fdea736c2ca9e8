/* The library's way to the simulator. Failures return -1 and set errno, as system calls do. */
#ifndef PMSIM_HOST_PRELOAD_CHANNEL_H
#define PMSIM_HOST_PRELOAD_CHANNEL_H

#include <stdbool.h>

#include "sim/host/master/emulated_can/preload/libc.h"
#include "sim/host/master/emulated_can/preload/protocol.h"

/* The name of the emulated interface, or NULL if no simulator started this program. */
const char *channel_interface(void);

/*
 * Whether `fd` is an emulated socket. The kernel is asked each time, since a table could not follow
 * descriptors through exec, fclose or close_range. It leaves errno alone.
 */
bool channel_owns(int fd);

/* Makes an emulated socket. `flags` are SOCK_NONBLOCK and SOCK_CLOEXEC. */
int channel_open(int protocol, int flags);

struct channel_call {
    struct preload_request request;
    const void *payload;
    size_t payload_length;
    void *result; /* takes request.room bytes at most */
    uint32_t value;
};

/* Puts a caller's address, which may be NULL, into the request. */
void channel_address(struct channel_call *call, const void *address, socklen_t length);

/* Writes an interface's address into the `*length` bytes that a caller has for it. */
void channel_give_address(int ifindex, void *address, socklen_t *length);

/* Makes the call and sets its `value`. Safe in threads and in signal handlers. */
int channel_call(int fd, struct channel_call *call);

/* For calls that take nothing: returns the value. */
long channel_ask(int fd, enum preload_call question);

/* Returns the socket's error and clears it, as SO_ERROR does. */
int channel_take_error(int fd);

/* Drops a notice whose error has been taken, lest the socket seem readable. */
void channel_drop_stale_notice(int fd);

#endif
