/* The attributes of a netlink message: reading those of a request, and writing an answer's. */
#ifndef PMSIM_HOST_MASTER_EMULATED_CAN_NETLINK_MESSAGE_H
#define PMSIM_HOST_MASTER_EMULATED_CAN_NETLINK_MESSAGE_H

#include <linux/netlink.h>

#include "sim/host/master/emulated_can/call.h"

/* The payload of an attribute, or a run of attributes. `bytes` is NULL for one that is absent. */
struct netlink_span {
    const uint8_t *bytes;
    size_t length;
};

/* The last attribute of that type, as in the kernel. */
struct netlink_span netlink_find(struct netlink_span attributes, unsigned type);

/* Whether it holds `text`, with or without its NUL. */
bool netlink_holds_text(struct netlink_span span, const char *text);

/* Each `begin` returns a place in the call's result, which its `end` takes. */

size_t netlink_begin_message(struct emulated_call *call, struct nlmsghdr header);
void netlink_end_message(struct emulated_call *call, size_t place);

size_t netlink_begin_attribute(struct emulated_call *call, uint16_t type);
void netlink_end_attribute(struct emulated_call *call, size_t place);

void netlink_put(struct emulated_call *call, uint16_t type, const void *bytes, size_t count);
void netlink_put_u8(struct emulated_call *call, uint16_t type, uint8_t value);
void netlink_put_u32(struct emulated_call *call, uint16_t type, uint32_t value);
void netlink_put_text(struct emulated_call *call, uint16_t type, const char *text);

#endif
