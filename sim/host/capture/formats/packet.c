/* From a packet's link layer down to a CAN frame, a TCP segment or a Modbus frame. */
#include <stdio.h>

#include "sim/host/capture/formats/binary.h"

enum link_type {
    LINK_NULL = 0,
    LINK_ETHERNET = 1,
    LINK_RAW_IP = 101,
    LINK_LOOP = 108,
    LINK_COOKED = 113,
    LINK_SOCKETCAN = 227,
    LINK_IPV4 = 228,
    LINK_IPV6 = 229,
    LINK_EXPORTED_PDU = 252,
    LINK_COOKED_2 = 276
};

enum ether_type {
    ETHER_CAN = 0x000C,
    ETHER_CAN_FD = 0x000D,
    ETHER_IPV4 = 0x0800,
    ETHER_VLAN = 0x8100,
    ETHER_IPV6 = 0x86DD,
    ETHER_OUTER_VLAN = 0x88A8
};

enum { CAN_LENGTH = 4, CAN_FLAGS = 5, CAN_DATA = 8, CAN_FLAG_FD = 4, CAN_FD_SIZE = 72 };
enum { IPV4_SIZE = 20, IPV6_SIZE = 40, IP_TCP = 6, IPV4_FRAGMENT_BITS = 0x3FFF, TCP_SIZE = 20 };
enum {
    PDU_END = 0,
    PDU_DISSECTOR = 12,
    PDU_SOURCE_IPV4 = 20,
    PDU_TARGET_IPV4,
    PDU_SOURCE_IPV6,
    PDU_TARGET_IPV6,
    PDU_SOURCE_PORT = 25,
    PDU_TARGET_PORT
};

/* What is left of a packet. */
struct rest {
    const uint8_t *at;
    size_t length;
};

static bool drop(struct rest *rest, size_t count)
{
    if (count > rest->length)
        return false;
    rest->at += count;
    rest->length -= count;
    return true;
}

static void warn_of_cut(struct reader *reader)
{
    reader_warn(reader, WARN_CUT_PACKET,
                "packets are truncated, and those are left out; capture with no snapshot length");
}

static void read_can(struct reader *reader, const char *wire, struct rest rest, bool big_endian)
{
    if (rest.length < CAN_DATA) {
        warn_of_cut(reader);
        return;
    }
    struct can_msg msg = {.length = rest.at[CAN_LENGTH]};
    can_msg_set_socketcan_id(&msg, big_endian ? load_be(rest.at, 4) : load_le(rest.at, 4));
    size_t size = msg.remote ? 0 : msg.length;
    if (msg.length > CAN_MSG_DATA_MAX || rest.length >= CAN_FD_SIZE ||
        rest.at[CAN_FLAGS] & CAN_FLAG_FD) {
        reader_skip_fd(reader);
    } else if (rest.length < CAN_DATA + size) {
        warn_of_cut(reader);
    } else {
        memcpy(msg.data, rest.at + CAN_DATA, size);
        reader_emit_can(reader, wire, &msg);
    }
}

static void set_address(struct tcp_end *end, const uint8_t *address, size_t size)
{
    end->ipv6 = size == sizeof end->address;
    memcpy(end->address, address, size);
}

/* `whole` is the segment's length on the wire. Ethernet pads a short one. */
static void read_tcp(struct binary_file *file, struct tcp_segment *segment, struct rest rest,
                     size_t whole)
{
    if (rest.length < whole) {
        warn_of_cut(file->reader);
        return;
    }
    rest.length = whole;
    const uint8_t *header = rest.at;
    if (whole < TCP_SIZE || !drop(&rest, (size_t)(header[12] >> 4) * 4))
        return;
    segment->from.port = (uint16_t)load_be(header, 2);
    segment->to.port = (uint16_t)load_be(header + 2, 2);
    segment->sequence = load_be(header + 4, 4);
    segment->acknowledged = load_be(header + 8, 4);
    segment->flags = header[13];
    segment->bytes = rest.at;
    segment->length = rest.length;
    tcp_take_segment(file->streams, segment);
}

static void read_ipv4(struct binary_file *file, struct rest rest)
{
    const uint8_t *header = rest.at;
    size_t size = (size_t)(header[0] & 0x0F) * 4;
    /* Where the network card cuts the segments, the length is still 0. */
    size_t whole = load_be(header + 2, 2) ? load_be(header + 2, 2) : rest.length;
    if (header[9] != IP_TCP || load_be(header + 6, 2) & IPV4_FRAGMENT_BITS || whole < size ||
        !drop(&rest, size))
        return;
    struct tcp_segment segment = {0};
    set_address(&segment.from, header + 12, 4);
    set_address(&segment.to, header + 16, 4);
    read_tcp(file, &segment, rest, whole - size);
}

static void read_ip(struct binary_file *file, struct rest rest)
{
    const uint8_t *header = rest.at;
    if (rest.length >= IPV4_SIZE && header[0] >> 4 == 4) {
        read_ipv4(file, rest);
    } else if (drop(&rest, IPV6_SIZE) && header[0] >> 4 == 6 && header[6] == IP_TCP) {
        struct tcp_segment segment = {0};
        set_address(&segment.from, header + 8, sizeof segment.from.address);
        set_address(&segment.to, header + 24, sizeof segment.to.address);
        read_tcp(file, &segment, rest, load_be(header + 4, 2));
    }
}

/* A header of `size` bytes that says at `type_at` what follows it. */
static void read_typed(struct binary_file *file, const char *wire, struct rest rest, size_t size,
                       size_t type_at)
{
    const uint8_t *header = rest.at;
    if (!drop(&rest, size))
        return;
    uint32_t type = load_be(header + type_at, 2);
    while ((type == ETHER_VLAN || type == ETHER_OUTER_VLAN) && drop(&rest, 4))
        type = load_be(rest.at - 2, 2);
    if (type == ETHER_IPV4 || type == ETHER_IPV6)
        read_ip(file, rest);
    else if (type == ETHER_CAN)
        read_can(file->reader, wire, rest, file->big_endian);
    else if (type == ETHER_CAN_FD)
        reader_skip_fd(file->reader);
}

static void note_pdu_tag(struct tcp_segment *segment, uint32_t tag, struct rest value)
{
    bool ipv6 = tag == PDU_SOURCE_IPV6 || tag == PDU_TARGET_IPV6;
    bool source = tag == PDU_SOURCE_IPV4 || tag == PDU_SOURCE_IPV6 || tag == PDU_SOURCE_PORT;
    struct tcp_end *end = source ? &segment->from : &segment->to;
    if (value.length != (ipv6 ? sizeof end->address : 4))
        return;
    if (tag == PDU_SOURCE_PORT || tag == PDU_TARGET_PORT)
        end->port = (uint16_t)load_be(value.at, 4);
    else if (tag >= PDU_SOURCE_IPV4 && tag <= PDU_TARGET_IPV6)
        set_address(end, value.at, value.length);
}

/* Our own traces hold Modbus in this way, and so does tshark a candump log that it converts. */
static void read_exported(struct binary_file *file, const char *wire, struct rest rest)
{
    struct tcp_segment segment = {0};
    char dissector[32] = "";
    for (uint32_t tag = PDU_DISSECTOR; tag != PDU_END;) {
        if (!drop(&rest, 4))
            return;
        tag = load_be(rest.at - 4, 2);
        struct rest value = {rest.at, load_be(rest.at - 2, 2)};
        if (!drop(&rest, value.length))
            return;
        if (tag == PDU_DISSECTOR)
            snprintf(dissector, sizeof dissector, "%.*s", (int)value.length, value.at);
        note_pdu_tag(&segment, tag, value);
    }
    segment.bytes = rest.at;
    segment.length = rest.length;
    if (strcmp(dissector, "can-hostendian") == 0 || strcmp(dissector, "can-bigendian") == 0)
        read_can(file->reader, wire, rest, file->big_endian || dissector[4] == 'b');
    else if (strcmp(dissector, "canfd") == 0)
        reader_skip_fd(file->reader);
    else if (strcmp(dissector, "mbtcp") == 0)
        tcp_take_frame(file->streams, &segment, MEDIUM_MODBUS_TCP);
    else if (strcmp(dissector, "mbrtu") == 0)
        tcp_take_frame(file->streams, &segment, MEDIUM_MODBUS_RTU);
}

void packet_read(struct binary_file *file, const struct packet *packet)
{
    struct rest rest = {packet->bytes, packet->length};
    switch (packet->link_type) {
    case LINK_SOCKETCAN:
        read_can(file->reader, packet->interface, rest, true);
        break;
    case LINK_ETHERNET:
        read_typed(file, packet->interface, rest, 14, 12);
        break;
    case LINK_COOKED:
        read_typed(file, packet->interface, rest, 16, 14);
        break;
    case LINK_COOKED_2:
        read_typed(file, packet->interface, rest, 20, 0);
        break;
    case LINK_NULL:
    case LINK_LOOP:
        if (drop(&rest, 4))
            read_ip(file, rest);
        break;
    case LINK_RAW_IP:
    case LINK_IPV4:
    case LINK_IPV6:
        read_ip(file, rest);
        break;
    case LINK_EXPORTED_PDU:
        read_exported(file, packet->interface, rest);
        break;
    default:
        reader_warn(file->reader, WARN_LINK_TYPE,
                    "packets of link type %u are left out; capture on a CAN or Ethernet interface",
                    packet->link_type);
        break;
    }
}
