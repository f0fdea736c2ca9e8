/*
 * What the preloaded library and the simulator say to each other.
 *
 * An emulated CAN socket is a Unix SOCK_SEQPACKET connection to the simulator, which holds all of
 * its state. So dup, fork, exec, close, poll and epoll need no help from the library.
 *
 * A call on the socket travels as a preload_request and its payload. One end of a fresh socket pair
 * goes with it, on which the preload_reply and its payload come back: a reply can thus neither wake
 * a poll nor be taken by another thread. A message without that descriptor came from a write that
 * went past the library, and is what was written.
 *
 * The other way travel records: what a read should give, then a preload_trailer. A trailer alone is
 * a notice. It wakes the reader, who then asks for the socket's error.
 */
#ifndef PMSIM_HOST_PRELOAD_PROTOCOL_H
#define PMSIM_HOST_PRELOAD_PROTOCOL_H

#include <linux/can.h>
#include <linux/can/bcm.h>
#include <stddef.h>
#include <stdint.h>

/* The environment names the interface, and the simulator's socket in the abstract namespace. */
#define PRELOAD_INTERFACE_VARIABLE "PMSIM_EMULATED_CAN"
#define PRELOAD_SOCKET_VARIABLE "PMSIM_EMULATED_CAN_SOCKET"
#define PRELOAD_SOCKET_PREFIX "pmsim-can-"

/* Far above those of the machine's own interfaces. */
#define PRELOAD_IFINDEX 21330
/* What the kernel gives a CAN adapter. */
#define PRELOAD_TRANSMIT_QUEUE 10

/* The kernel reads and writes a sockaddr_can only as far as its index. */
#define PRELOAD_ADDRESS_LENGTH offsetof(struct sockaddr_can, can_addr)

#define PRELOAD_BCM_FRAMES_MAX 256
#define PRELOAD_PAYLOAD_MAX                                                                        \
    (sizeof(struct bcm_msg_head) + PRELOAD_BCM_FRAMES_MAX * sizeof(struct can_frame))

enum preload_call {
    PRELOAD_OPEN, /* `name` is the protocol. Comes first, and once */
    PRELOAD_BIND,
    PRELOAD_CONNECT,
    PRELOAD_SEND,
    PRELOAD_SET_OPTION,
    PRELOAD_GET_OPTION,    /* gives the option's length, and the option */
    PRELOAD_GET_NAME,      /* gives the index that the socket is bound to */
    PRELOAD_GET_ID,        /* gives what its trailers hold as `socket_id` */
    PRELOAD_GET_LINK,      /* gives 1 if the link is up */
    PRELOAD_PEEK_ERROR,    /* gives the socket's error, and leaves it there */
    PRELOAD_RESTORE_ERROR, /* puts back the ENETDOWN that a call took and could not return */
};

struct preload_request {
    uint32_t call;
    int32_t level, name;     /* of an option */
    uint32_t room;           /* that the caller has for an option */
    uint32_t address_length; /* as the caller gave it; 0 for no address */
    int32_t family, ifindex;
};

struct preload_reply {
    int32_t error; /* an errno, or 0 */
    uint32_t value;
};

/* What the socket's options ask recvmsg to add. */
enum preload_extra {
    PRELOAD_EXTRA_TIMESTAMP = 1,
    PRELOAD_EXTRA_TIMESTAMPNS = 2,
    PRELOAD_EXTRA_TIMESTAMPING = 4,
    PRELOAD_EXTRA_DROPS = 8,
};

struct preload_trailer {
    int64_t time_ns; /* CLOCK_REALTIME */
    uint32_t socket_id;
    uint32_t drops;
    uint32_t extras;
    int32_t flags; /* for msg_flags */
};

#endif
