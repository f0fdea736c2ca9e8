#include "sim/host/master/emulated_can/netlink_message.h"

#define TYPE_MASK 0x3FFFU

static size_t padding_after(size_t length)
{
    return -length % NLA_ALIGNTO;
}

struct netlink_span netlink_find(struct netlink_span attributes, unsigned type)
{
    struct netlink_span found = {0};
    struct nlattr head;
    for (size_t at = 0; at + sizeof head <= attributes.length;
         at += head.nla_len + padding_after(head.nla_len)) {
        memcpy(&head, attributes.bytes + at, sizeof head);
        if (head.nla_len < sizeof head || head.nla_len > attributes.length - at)
            break;
        if ((head.nla_type & TYPE_MASK) == type)
            found = (struct netlink_span){attributes.bytes + at + sizeof head,
                                          head.nla_len - sizeof head};
    }
    return found;
}

bool netlink_holds_text(struct netlink_span span, const char *text)
{
    return span.bytes && strnlen((const char *)span.bytes, span.length) == strlen(text) &&
           memcmp(span.bytes, text, strlen(text)) == 0;
}

size_t netlink_begin_message(struct emulated_call *call, struct nlmsghdr header)
{
    emulated_call_give(call, &header, sizeof header);
    return call->result_length - sizeof header;
}

void netlink_end_message(struct emulated_call *call, size_t place)
{
    uint32_t length = (uint32_t)(call->result_length - place);
    memcpy(call->result + place + offsetof(struct nlmsghdr, nlmsg_len), &length, sizeof length);
}

size_t netlink_begin_attribute(struct emulated_call *call, uint16_t type)
{
    emulated_call_give(call, &(struct nlattr){.nla_type = type}, sizeof(struct nlattr));
    return call->result_length - sizeof(struct nlattr);
}

void netlink_end_attribute(struct emulated_call *call, size_t place)
{
    uint16_t length = (uint16_t)(call->result_length - place);
    memcpy(call->result + place + offsetof(struct nlattr, nla_len), &length, sizeof length);
    emulated_call_give(call, &(uint32_t){0}, padding_after(length));
}

void netlink_put(struct emulated_call *call, uint16_t type, const void *bytes, size_t count)
{
    size_t place = netlink_begin_attribute(call, type);
    emulated_call_give(call, bytes, count);
    netlink_end_attribute(call, place);
}

void netlink_put_u8(struct emulated_call *call, uint16_t type, uint8_t value)
{
    netlink_put(call, type, &value, sizeof value);
}

void netlink_put_u32(struct emulated_call *call, uint16_t type, uint32_t value)
{
    netlink_put(call, type, &value, sizeof value);
}

void netlink_put_text(struct emulated_call *call, uint16_t type, const char *text)
{
    netlink_put(call, type, text, strlen(text) + 1);
}
