/*
 * What the preloaded library and the simulator say to each other.
 *
 * An emulated CAN socket is one end of a pair of Unix datagram sockets. The simulator holds the
 * other end and all of the state, and the name of that end gives the socket's number. So dup, fork,
 * exec, close, poll and epoll need no help from the library.
 *
 * A call travels on a channel: a SOCK_SEQPACKET connection to the simulator, which one thread uses
 * at a time and the process then keeps. A preload_request and its payload go out, and a
 * preload_reply and its result come back. So a reply can neither wake a poll nor reach another
 * thread.
 *
 * The socket itself carries three things:
 *  - To the program go records: what a read should give, then a preload_trailer.
 *  - To the simulator goes what was written past the library; and ballast, which fills the send
 *    buffer and is left unread for as long as the socket should not be writable.
 *  - ECONNRESET, with its POLLERR, says that an error or a transmit timestamp waits to be asked
 * for.
 */
#ifndef PMSIM_HOST_PRELOAD_PROTOCOL_H
#define PMSIM_HOST_PRELOAD_PROTOCOL_H

#include <linux/can.h>
#include <linux/can/bcm.h>
#include <linux/time_types.h>
#include <time.h>
/* It needs both of those first. */
#include <linux/errqueue.h>
#include <stddef.h>
#include <stdint.h>

/* The environment names the interface, and where channels connect in the abstract namespace. */
#define PRELOAD_INTERFACE_VARIABLE "PMSIM_EMULATED_CAN"
#define PRELOAD_SOCKET_VARIABLE "PMSIM_EMULATED_CAN_SOCKET"
#define PRELOAD_SOCKET_PREFIX "pmsim-can-"

/* The interface's first index, far above those of the machine's own. */
#define PRELOAD_IFINDEX 21330

/* The kernel reads and writes a sockaddr_can only as far as its index. */
#define PRELOAD_ADDRESS_LENGTH offsetof(struct sockaddr_can, can_addr)

#define PRELOAD_BCM_FRAMES_MAX 256
#define PRELOAD_PAYLOAD_MAX                                                                        \
    (sizeof(struct bcm_msg_head) + PRELOAD_BCM_FRAMES_MAX * sizeof(struct can_frame))
#define PRELOAD_RESULT_MAX (CAN_RAW_FILTER_MAX * sizeof(struct can_filter))

/* Longer than any payload. With the kernel's overhead it fills the send buffer, which is tiny. */
#define PRELOAD_BALLAST_BYTES 4400
#define PRELOAD_SEND_BUFFER_BYTES 4608

enum preload_call {
    /* Of the interface. */
    PRELOAD_OPEN,    /* `name` is the protocol. The reply brings the descriptor */
    PRELOAD_IOCTL,   /* `name` is the request; takes and gives a struct ifreq */
    PRELOAD_NETLINK, /* takes a message, gives those that answer it, and 1 if that is all */
    PRELOAD_SYSFS,   /* gives the path of a folder that stands for /sys/class/net as it is now */

    /* Of one socket. */
    PRELOAD_BIND,
    PRELOAD_CONNECT,
    PRELOAD_SEND,
    PRELOAD_SET_OPTION,
    PRELOAD_GET_OPTION,    /* gives the option's length, and the option */
    PRELOAD_GET_NAME,      /* gives the index that the socket is bound to */
    PRELOAD_TAKE_STAMP,    /* gives the oldest preload_stamp */
    PRELOAD_RESTORE_ERROR, /* `name` is an error that a call took and could not return */
    PRELOAD_SIGNAL_AGAIN,  /* raises ECONNRESET if there is still cause */
};

struct preload_request {
    uint32_t call;
    uint32_t socket;
    int32_t level, name;     /* of an option */
    uint32_t room;           /* that the caller has for the result */
    uint32_t address_length; /* as the caller gave it; 0 for no address */
    int32_t family, ifindex;
};

struct preload_reply {
    int32_t error; /* an errno, or 0 */
    uint32_t value;
    uint32_t wants_ballast;
};

/* What the socket's options ask recvmsg to add. */
enum preload_extra {
    PRELOAD_EXTRA_TIMESTAMP = 1,
    PRELOAD_EXTRA_TIMESTAMPNS = 2,
    PRELOAD_EXTRA_TIMESTAMPING = 4,
    PRELOAD_EXTRA_DROPS = 8,
    PRELOAD_EXTRA_NEW_TIME = 16, /* times are of 64 bits, as with SO_TIMESTAMP_NEW */
};

struct preload_trailer {
    int64_t time_ns; /* the master's CLOCK_REALTIME */
    int32_t ifindex;
    uint32_t drops;
    uint32_t extras;
    int32_t flags; /* for msg_flags */
};

/* An entry of the error queue: when a frame was sent. */
struct preload_stamp {
    struct can_frame frame;
    struct preload_trailer trailer;
    struct sock_extended_err cause;
    uint32_t length; /* of the frame, which may be left out */
};

#endif
