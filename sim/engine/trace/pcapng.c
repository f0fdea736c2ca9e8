/*
 * CAN frames are written as SocketCAN gives them. Modbus frames are written as Wireshark's exported
 * PDUs, which name their own dissector: so RTU needs no "Decode As", and a frame that a fault has
 * cut short does not spoil those after it, as it would in a made-up TCP stream.
 */
#include "sim/engine/trace/pcapng.h"

#include "sim/base/bytes.h"

enum { BLOCK_SECTION = 0x0A0D0D0A, BLOCK_INTERFACE = 1, BLOCK_PACKET = 6 };
enum { OPTION_END, OPTION_COMMENT, OPTION_NAME, OPTION_APPLICATION = 4, OPTION_RESOLUTION = 9 };
enum { LINK_SOCKETCAN = 227, LINK_EXPORTED_PDU = 252 };
enum { PORT_CAN, PORT_MODBUS };

enum {
    PDU_END = 0,
    PDU_DISSECTOR = 12,
    PDU_SOURCE_ADDRESS = 20,
    PDU_TARGET_ADDRESS = 21,
    PDU_PORT_TYPE = 24,
    PDU_SOURCE_PORT = 25,
    PDU_TARGET_PORT = 26,
};

#define BYTE_ORDER_MAGIC 0x1A2B3C4DU
#define OPTION_LENGTH_MAX 1024
#define NANOSECONDS 9

#define SOCKETCAN_EXTENDED 0x80000000U
#define SOCKETCAN_REMOTE 0x40000000U
#define SOCKETCAN_ERROR 0x20000000U

/* The ends of a Modbus link, as Wireshark shows them. It tells replies by the server's port. */
#define MASTER_ADDRESS 0x7F000001U
#define METER_ADDRESS 0x7F000002U
#define PORT_TYPE_TCP 2
#define METER_PORT 502U
#define MASTER_PORT_FIRST 49152U
#define MASTER_PORT_COUNT 16384U

static void add_le(struct buffer *out, size_t count, uint32_t value)
{
    uint8_t bytes[4];
    store_le(bytes, count, value);
    buffer_append(out, bytes, count);
}

static void add_be(struct buffer *out, size_t count, uint32_t value)
{
    uint8_t bytes[4];
    store_be(bytes, count, value);
    buffer_append(out, bytes, count);
}

static void pad(struct buffer *out, size_t length)
{
    add_le(out, (4 - length % 4) % 4, 0);
}

static void patch(struct buffer *out, size_t at, size_t value)
{
    if (!out->failed)
        store_le((uint8_t *)out->data + at, 4, (uint32_t)value);
}

static size_t begin_block(struct buffer *out, uint32_t type)
{
    size_t start = out->length;
    add_le(out, 4, type);
    add_le(out, 4, 0);
    return start;
}

static void end_block(struct buffer *out, size_t start)
{
    size_t length = out->length + 4 - start;
    add_le(out, 4, (uint32_t)length);
    patch(out, start + 4, length);
}

static void add_option(struct buffer *out, uint16_t code, const void *value, size_t length)
{
    add_le(out, 2, code);
    add_le(out, 2, (uint32_t)length);
    buffer_append(out, value, length);
    pad(out, length);
}

static void add_text_option(struct buffer *out, uint16_t code, const char *text)
{
    add_option(out, code, text, strnlen(text, OPTION_LENGTH_MAX));
}

static void add_interface(struct buffer *out, uint16_t link_type, const char *name)
{
    const uint8_t resolution = NANOSECONDS;
    size_t start = begin_block(out, BLOCK_INTERFACE);
    add_le(out, 4, link_type);
    add_le(out, 4, 0); /* no limit on a packet's length */
    add_text_option(out, OPTION_NAME, name);
    add_option(out, OPTION_RESOLUTION, &resolution, 1);
    add_option(out, OPTION_END, NULL, 0);
    end_block(out, start);
}

void pcapng_add_section(struct buffer *out, const char *title, const char *can_interface)
{
    size_t start = begin_block(out, BLOCK_SECTION);
    add_le(out, 4, BYTE_ORDER_MAGIC);
    add_le(out, 4, 1);          /* version 1.0 */
    add_le(out, 4, UINT32_MAX); /* the section's length is not known */
    add_le(out, 4, UINT32_MAX);
    if (title)
        add_text_option(out, OPTION_COMMENT, title);
    add_text_option(out, OPTION_APPLICATION, "pmsim");
    add_option(out, OPTION_END, NULL, 0);
    end_block(out, start);

    add_interface(out, LINK_SOCKETCAN, can_interface);
    add_interface(out, LINK_EXPORTED_PDU, "modbus");
}

static void add_can_frame(struct buffer *out, const struct can_msg *msg)
{
    uint8_t rest[4 + CAN_MSG_DATA_MAX] = {msg->length};
    if (!msg->remote)
        memcpy(rest + 4, msg->data, msg->length);
    add_be(out, 4,
           msg->id | (msg->extended ? SOCKETCAN_EXTENDED : 0) |
               (msg->remote ? SOCKETCAN_REMOTE : 0) | (msg->error ? SOCKETCAN_ERROR : 0));
    buffer_append(out, rest, sizeof rest);
}

static void add_pdu_number(struct buffer *out, uint16_t tag, uint32_t value)
{
    add_be(out, 2, tag);
    add_be(out, 2, 4);
    add_be(out, 4, value);
}

static void add_modbus_frame(struct buffer *out, const struct event *event)
{
    bool tcp = event->medium == MEDIUM_MODBUS_TCP;
    bool reply = event->origin == ORIGIN_METER;
    static const char dissectors[2][8] = {"mbrtu", "mbtcp"};
    add_be(out, 2, PDU_DISSECTOR);
    add_be(out, 2, sizeof dissectors[tcp]);
    buffer_append(out, dissectors[tcp], sizeof dissectors[tcp]);

    uint32_t master_port = MASTER_PORT_FIRST + event->connection % MASTER_PORT_COUNT;
    add_pdu_number(out, PDU_SOURCE_ADDRESS, reply ? METER_ADDRESS : MASTER_ADDRESS);
    add_pdu_number(out, PDU_TARGET_ADDRESS, reply ? MASTER_ADDRESS : METER_ADDRESS);
    add_pdu_number(out, PDU_PORT_TYPE, PORT_TYPE_TCP);
    add_pdu_number(out, PDU_SOURCE_PORT, reply ? METER_PORT : master_port);
    add_pdu_number(out, PDU_TARGET_PORT, reply ? master_port : METER_PORT);
    add_be(out, 4, PDU_END);
    buffer_append(out, event->bytes, event->length);
}

void pcapng_add_event(struct buffer *out, const struct event *event, time_ns epoch)
{
    uint64_t time = (uint64_t)epoch + (uint64_t)event->time;
    size_t start = begin_block(out, BLOCK_PACKET);
    add_le(out, 4, event->medium == MEDIUM_CAN ? PORT_CAN : PORT_MODBUS);
    add_le(out, 4, (uint32_t)(time >> 32));
    add_le(out, 4, (uint32_t)time);
    add_le(out, 4, 0); /* the length as captured, and as it was on the wire */
    add_le(out, 4, 0);

    size_t packet = out->length;
    if (event->medium == MEDIUM_CAN)
        add_can_frame(out, &event->can);
    else
        add_modbus_frame(out, event);
    size_t length = out->length - packet;
    patch(out, packet - 8, length);
    patch(out, packet - 4, length);
    pad(out, length);
    end_block(out, start);
}
