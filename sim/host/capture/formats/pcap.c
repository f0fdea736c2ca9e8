/* The classic pcap file, in either byte order, with microseconds or nanoseconds. */
#include "sim/host/capture/formats/binary.h"

#define MAGIC_MICROSECONDS 0xA1B2C3D4U
#define MAGIC_NANOSECONDS 0xA1B23C4DU

enum { HEADER_LINK_TYPE = 20, HEADER_SIZE = 24 };
enum { RECORD_FRACTION = 4, RECORD_LENGTH = 8, RECORD_SIZE = 16 };

static bool is_magic(uint32_t word)
{
    return word == MAGIC_MICROSECONDS || word == MAGIC_NANOSECONDS;
}

bool pcap_has_magic(const uint8_t *magic)
{
    return is_magic(load_le(magic, 4)) || is_magic(load_be(magic, 4));
}

static bool read_record(struct binary_file *file, uint32_t link_type, time_ns tick)
{
    file->reader->place++;
    const uint8_t *record = binary_take(file, RECORD_SIZE);
    if (!record)
        return false;
    time_ns time = binary_number(file, record, 4) * NS_PER_S +
                   binary_number(file, record + RECORD_FRACTION, 4) * tick;
    struct packet packet = {.link_type = link_type,
                            .interface = "can",
                            .length = binary_number(file, record + RECORD_LENGTH, 4)};
    if (packet.length > BINARY_TAKE_MAX) {
        reader_mistake(file->reader, "the file is damaged from here on; capture it again");
        return false;
    }
    packet.bytes = binary_take(file, packet.length);
    if (!packet.bytes)
        return false;
    reader_set_time(file->reader, time_earlier(time, READER_TIME_MAX));
    packet_read(file, &packet);
    return true;
}

bool pcap_read(struct binary_file *file, struct error *error)
{
    const uint8_t *header =
        file->reader->size < HEADER_SIZE ? NULL : binary_take(file, HEADER_SIZE);
    if (!header)
        return error_set(error, "%s: it is truncated within its header", file->reader->path);
    file->big_endian = is_magic(load_be(header, 4));
    time_ns tick = binary_number(file, header, 4) == MAGIC_NANOSECONDS ? 1 : NS_PER_US;
    uint32_t link_type = binary_number(file, header + HEADER_LINK_TYPE, 4) & UINT16_MAX;
    while (binary_goes_on(file) && read_record(file, link_type, tick))
        continue;
    return true;
}
