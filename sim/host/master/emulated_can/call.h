/* One call of preload/protocol.h, as the simulator sees it. */
#ifndef PMSIM_HOST_MASTER_EMULATED_CAN_CALL_H
#define PMSIM_HOST_MASTER_EMULATED_CAN_CALL_H

#include <assert.h>
#include <stdbool.h>
#include <string.h>

#include "sim/host/master/emulated_can/preload/protocol.h"

struct emulated_call {
    /* As the program gave them, so nothing in them can be trusted. */
    struct preload_request request;
    const uint8_t *payload;
    size_t payload_length;

    /* They begin as zeros, and as -1 for a descriptor that is passed on and closed. */
    struct preload_reply reply;
    int descriptor;
    size_t result_length;
    uint8_t *result; /* has room for PRELOAD_RESULT_MAX bytes */
};

static inline void emulated_call_give(struct emulated_call *call, const void *bytes, size_t count)
{
    assert(count <= PRELOAD_RESULT_MAX - call->result_length);
    memcpy(call->result + call->result_length, bytes, count);
    call->result_length += count;
}

#endif
