/* A CAN interface of the kernel: opening it, setting it up and asking after it. */
#ifndef PMSIM_HOST_ENDPOINTS_CAN_KERNEL_LINK_H
#define PMSIM_HOST_ENDPOINTS_CAN_KERNEL_LINK_H

#include <net/if.h>

#include "sim/base/error.h"

enum kernel_link_state {
    KERNEL_LINK_UP,
    KERNEL_LINK_BUS_OFF,
    KERNEL_LINK_DOWN,
    KERNEL_LINK_GONE,
};

enum kernel_link_kind {
    KERNEL_LINK_VIRTUAL,
    KERNEL_LINK_CONTROLLER, /* with a bit rate and a state; libsocketcan complains of any other */
    KERNEL_LINK_PLAIN,      /* leads to a wire, and tells nothing of it */
};

struct kernel_link {
    char name[IFNAMSIZ];
    int index;
    int fd; /* a non-blocking raw socket bound to it, or -1 */
    enum kernel_link_kind kind;
};

/* By the kernel's rules for the name of any interface. */
bool kernel_link_check_name(const char *name, struct error *error);

/* The error gives the commands that make the interface. */
bool kernel_link_open(struct kernel_link *link, const char *name, struct error *error);
void kernel_link_close(struct kernel_link *link);

/* Brings it up, an adapter at `bitrate`. It needs privileges only if something must change. */
bool kernel_link_start(const struct kernel_link *link, uint32_t bitrate, struct error *error);

/* A controller reports the rate that its clock gives, such as 499,999 for 500,000. */
bool kernel_link_rates_agree(uint32_t reported, uint32_t wanted);

enum kernel_link_state kernel_link_state(const struct kernel_link *link);

/* How many frames have found the socket's buffer full since it was opened. */
uint32_t kernel_link_drops(const struct kernel_link *link);

/* Takes an adapter out of bus-off, unless the kernel is set to. False if that is refused. */
bool kernel_link_restart(const struct kernel_link *link);

#endif
