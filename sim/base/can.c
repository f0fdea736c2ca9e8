#include "sim/base/can.h"

#include "sim/base/bytes.h"

#define CRC_POLYNOMIAL 0x4599U
/* The CRC delimiter, the acknowledgement, the end of frame and the intermission: never stuffed. */
#define TRAILER_BITS 13
/* An error flag, its delimiter and the intermission. */
#define ERROR_FRAME_BITS 17

void can_msg_format(const struct can_msg *msg, struct buffer *out)
{
    if (msg->error)
        buffer_printf(out, "%08X#", msg->id | CAN_MSG_ERROR_FLAG);
    else
        buffer_printf(out, "%0*X#", msg->extended ? 8 : 3, msg->id);

    if (!msg->remote)
        buffer_add_hex(out, msg->data, msg->length, "");
    else if (msg->length > 0)
        buffer_printf(out, "R%u", msg->length);
    else
        buffer_add(out, "R");
}

/* Every frame on the bus is weighed, so this works on whole fields and not bit by bit. */
struct transmitter {
    unsigned bits;
    unsigned crc;
    uint64_t wire; /* the last bits sent; a stuff bit stands in place of the one before it */
};

#define CRC_SHIFT(crc) (((crc) << 1 ^ ((crc) >> 14) * CRC_POLYNOMIAL) & 0x7FFF)
#define CRC_OF(nibble) CRC_SHIFT(CRC_SHIFT(CRC_SHIFT(CRC_SHIFT((nibble##U) << 11))))

/* The first field may have any width, as zeros in front of it change nothing. */
static void add_to_crc(struct transmitter *tx, uint64_t field, unsigned width)
{
    static const uint16_t crc_of[16] = {CRC_OF(0),  CRC_OF(1),  CRC_OF(2),  CRC_OF(3),
                                        CRC_OF(4),  CRC_OF(5),  CRC_OF(6),  CRC_OF(7),
                                        CRC_OF(8),  CRC_OF(9),  CRC_OF(10), CRC_OF(11),
                                        CRC_OF(12), CRC_OF(13), CRC_OF(14), CRC_OF(15)};
    for (unsigned nibble = (width + 3) / 4; nibble-- > 0;)
        tx->crc = (tx->crc << 4 & 0x7FFF) ^ crc_of[(tx->crc >> 11 ^ field >> 4 * nibble) & 0xF];
}

static void stuff(struct transmitter *tx, uint64_t field, unsigned width)
{
    tx->wire = tx->wire << width | field;
    tx->bits += width;
    for (;;) {
        uint64_t repeats = ~(tx->wire ^ tx->wire >> 1);
        uint64_t fifths = repeats & repeats >> 1 & repeats >> 2 & repeats >> 3;
        fifths &= (UINT64_C(1) << width) - 1;
        if (fifths == 0)
            return;
        width = 63 - (unsigned)__builtin_clzll(fifths);
        tx->wire ^= UINT64_C(1) << width;
        tx->bits++;
    }
}

static void transmit(struct transmitter *tx, uint64_t field, unsigned width)
{
    add_to_crc(tx, field, width);
    stuff(tx, field, width);
}

unsigned can_msg_bits(const struct can_msg *msg)
{
    if (msg->error)
        return ERROR_FRAME_BITS;

    /* From the start of frame to the length. SRR and IDE part the halves of a long identifier. */
    uint64_t id = msg->extended ? (msg->id >> 18) << 20 | 3U << 18 | (msg->id & 0x3FFFF) : msg->id;
    struct transmitter tx = {.wire = 1};
    transmit(&tx, id << 7 | (unsigned)msg->remote << 6 | msg->length, msg->extended ? 39 : 19);
    size_t sent = 0;
    for (; !msg->remote && sent + 4 <= msg->length; sent += 4)
        transmit(&tx, load_be(msg->data + sent, 4), 32);
    for (; !msg->remote && sent < msg->length; sent++)
        transmit(&tx, msg->data[sent], 8);
    stuff(&tx, tx.crc, 15);
    return tx.bits + TRAILER_BITS;
}

uint32_t can_msg_rank(const struct can_msg *msg)
{
    /* The arbitration field as it is sent, so a dominant 0 sorts first. */
    if (msg->extended)
        return (msg->id >> 18) << 21 | 3U << 19 | (msg->id & 0x3FFFF) << 1 | msg->remote;
    return msg->id << 21 | (uint32_t)msg->remote << 20;
}
