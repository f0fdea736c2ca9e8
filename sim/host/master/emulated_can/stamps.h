/* The timestamp options of a socket, and its error queue of transmit timestamps. */
#ifndef PMSIM_HOST_MASTER_EMULATED_CAN_STAMPS_H
#define PMSIM_HOST_MASTER_EMULATED_CAN_STAMPS_H

#include "sim/base/buffer.h"
#include "sim/host/master/emulated_can/call.h"

struct emulated_socket;

/* Zeroed, it asks for nothing. */
struct emulated_stamps {
    uint32_t extras; /* enum preload_extra */
    int timestamping;
    uint32_t next_key;
    struct buffer queue; /* of struct preload_stamp */
};

/* What a socket's options asked for when a frame was written. */
struct stamp_request {
    int timestamping;
    uint32_t key;
};

/* Options of SOL_SOCKET. Both return an errno or 0, and ENOPROTOOPT for one that is not theirs. */
int emulated_stamps_set_option(struct emulated_socket *socket, int name, int value);
int emulated_stamps_get_option(const struct emulated_stamps *stamps, int name, int *value);

struct stamp_request emulated_stamps_request(struct emulated_stamps *stamps);

/* A frame has reached SCM_TSTAMP_SCHED or SCM_TSTAMP_SND. Queues a stamp, if one was asked for. */
void emulated_stamps_add(struct emulated_socket *socket, struct stamp_request request,
                         uint32_t stage, const struct can_frame *frame);

/* Carries out PRELOAD_TAKE_STAMP. */
int emulated_stamps_take(struct emulated_stamps *stamps, struct emulated_call *call);

#endif
