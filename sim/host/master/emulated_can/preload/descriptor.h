/* Telling the program's descriptors apart, and what all calls on an emulated socket share. */
#ifndef PMSIM_HOST_PRELOAD_DESCRIPTOR_H
#define PMSIM_HOST_PRELOAD_DESCRIPTOR_H

#include "sim/host/master/emulated_can/preload/channel.h"

enum descriptor_kind { DESCRIPTOR_OTHER, DESCRIPTOR_CAN, DESCRIPTOR_RTNETLINK };

struct descriptor {
    int fd;
    enum descriptor_kind kind;
    uint32_t socket; /* of DESCRIPTOR_CAN: the simulator's number for it */
};

/*
 * The kernel is asked each time, since a table could not follow descriptors through exec, fclose or
 * close_range. It leaves errno alone.
 */
struct descriptor descriptor_identify(int fd);

static inline bool descriptor_is_can(int fd)
{
    return descriptor_identify(fd).kind == DESCRIPTOR_CAN;
}

/* The rest is for DESCRIPTOR_CAN. */

int descriptor_call(struct descriptor can, struct channel_call *call);

/* Returns the socket's error and clears it. descriptor_renew_signal must follow. */
int descriptor_take_error(struct descriptor can);

/* Makes POLLERR true again after an error, a timestamp or the signal itself was taken. */
void descriptor_renew_signal(struct descriptor can);

/* Puts a caller's address, which may be NULL, into the request. */
void descriptor_put_address(struct channel_call *call, const void *address, socklen_t length);

/* Writes an interface's address into the `*length` bytes that a caller has for it. */
void descriptor_give_address(int ifindex, void *address, socklen_t *length);

#endif
