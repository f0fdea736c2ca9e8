/* The pcapng file: any number of sections, each with its byte order and its interfaces. */
#include <stdio.h>
#include <stdlib.h>

#include "sim/host/capture/formats/binary.h"

enum {
    BLOCK_SECTION = 0x0A0D0D0A,
    BLOCK_INTERFACE = 1,
    BLOCK_OLD_PACKET = 2,
    BLOCK_SIMPLE_PACKET = 3,
    BLOCK_PACKET = 6
};
enum { OPTION_NAME = 2, OPTION_RESOLUTION = 9 };
enum { BLOCK_HEAD_SIZE = 8, BLOCK_TAIL_SIZE = 4, OPTION_HEAD_SIZE = 4, INTERFACE_OPTIONS = 8 };
enum { PACKET_TIME = 4, PACKET_LENGTH = 12, PACKET_DATA = 20, SIMPLE_PACKET_DATA = 4 };

#define BYTE_ORDER_MAGIC 0x1A2B3C4DU
#define RESOLUTION_BINARY 0x80U
#define INTERFACES_MAX 256

struct interface {
    uint32_t link_type;
    uint64_t ticks_per_second;
    char name[CAPTURE_WIRE_MAX + 1];
};

struct section {
    struct binary_file *file;
    size_t interface_count;
    struct interface interfaces[INTERFACES_MAX];
};

bool pcapng_has_magic(const uint8_t *magic)
{
    return load_le(magic, 4) == BLOCK_SECTION;
}

static uint64_t ticks_per_second(uint8_t resolution)
{
    unsigned base = resolution & RESOLUTION_BINARY ? 2 : 10;
    uint64_t ticks = 1;
    for (unsigned i = 0; i < (resolution & ~RESOLUTION_BINARY) && ticks <= UINT64_MAX / base; i++)
        ticks *= base;
    return ticks;
}

static bool read_interface(struct section *section, const uint8_t *body, size_t length)
{
    if (length < INTERFACE_OPTIONS || section->interface_count == INTERFACES_MAX)
        return false;
    struct interface *interface = &section->interfaces[section->interface_count];
    interface->link_type = binary_number(section->file, body, 2);
    interface->ticks_per_second = NS_PER_S / NS_PER_US;
    snprintf(interface->name, sizeof interface->name, "interface %zu", section->interface_count++);

    for (size_t at = INTERFACE_OPTIONS; at + OPTION_HEAD_SIZE <= length;) {
        uint32_t code = binary_number(section->file, body + at, 2);
        size_t size = binary_number(section->file, body + at + 2, 2);
        at += OPTION_HEAD_SIZE;
        if (size > length - at)
            return false;
        if (code == OPTION_NAME)
            snprintf(interface->name, sizeof interface->name, "%.*s", (int)size, body + at);
        else if (code == OPTION_RESOLUTION && size > 0)
            interface->ticks_per_second = ticks_per_second(body[at]);
        at += (size + 3) / 4 * 4;
    }
    return true;
}

static time_ns time_of(const struct interface *interface, uint64_t ticks)
{
    uint64_t seconds = ticks / interface->ticks_per_second;
    if (seconds >= READER_TIME_MAX / NS_PER_S)
        return READER_TIME_MAX;
    double tick = (double)NS_PER_S / (double)interface->ticks_per_second;
    return (time_ns)seconds * NS_PER_S +
           (time_ns)((double)(ticks % interface->ticks_per_second) * tick);
}

static bool read_packet(const struct section *section, uint32_t type, const uint8_t *body,
                        size_t length)
{
    struct binary_file *file = section->file;
    if (length < PACKET_DATA)
        return false;
    size_t number = binary_number(file, body, type == BLOCK_OLD_PACKET ? 2 : 4);
    size_t captured = binary_number(file, body + PACKET_LENGTH, 4);
    if (number >= section->interface_count || captured > length - PACKET_DATA)
        return false;
    const struct interface *interface = &section->interfaces[number];
    uint64_t ticks = (uint64_t)binary_number(file, body + PACKET_TIME, 4) << 32 |
                     binary_number(file, body + PACKET_TIME + 4, 4);
    reader_set_time(file->reader, time_of(interface, ticks));
    packet_read(file, &(struct packet){interface->link_type, interface->name, body + PACKET_DATA,
                                       captured});
    return true;
}

/* It has no time, and is of the first interface. */
static bool read_simple_packet(const struct section *section, const uint8_t *body, size_t length)
{
    if (length < SIMPLE_PACKET_DATA || section->interface_count == 0)
        return false;
    size_t whole = binary_number(section->file, body, 4);
    size_t room = length - SIMPLE_PACKET_DATA;
    section->file->reader->summary->untimed = true;
    packet_read(section->file,
                &(struct packet){section->interfaces[0].link_type, section->interfaces[0].name,
                                 body + SIMPLE_PACKET_DATA, whole < room ? whole : room});
    return true;
}

static bool damaged(struct binary_file *file)
{
    reader_mistake(file->reader, "the file is damaged from here on; capture it again");
    return false;
}

/* The byte order comes after the length that is written in it. */
static bool begin_section(struct section *section, uint32_t length_le)
{
    struct binary_file *file = section->file;
    const uint8_t *magic = binary_take(file, 4);
    if (!magic)
        return false;
    file->big_endian = load_be(magic, 4) == BYTE_ORDER_MAGIC;
    uint32_t length = file->big_endian ? __builtin_bswap32(length_le) : length_le;
    if (binary_number(file, magic, 4) != BYTE_ORDER_MAGIC || length < BLOCK_HEAD_SIZE + 4)
        return damaged(file);
    section->interface_count = 0;
    return binary_skip(file, length - BLOCK_HEAD_SIZE - 4);
}

static bool read_body(struct section *section, uint32_t type, const uint8_t *body, size_t length)
{
    if (type == BLOCK_INTERFACE)
        return read_interface(section, body, length);
    bool read = type == BLOCK_SIMPLE_PACKET ? read_simple_packet(section, body, length)
                                            : read_packet(section, type, body, length);
    section->file->reader->place += read;
    return read;
}

static bool read_block(struct section *section)
{
    struct binary_file *file = section->file;
    const uint8_t *head = binary_take(file, BLOCK_HEAD_SIZE);
    if (!head)
        return false;
    uint32_t type = binary_number(file, head, 4);
    if (type == BLOCK_SECTION)
        return begin_section(section, load_le(head + 4, 4));
    uint32_t length = binary_number(file, head + 4, 4);
    if (length < BLOCK_HEAD_SIZE + BLOCK_TAIL_SIZE || length % 4 != 0)
        return damaged(file);

    size_t rest = length - BLOCK_HEAD_SIZE;
    if (type != BLOCK_PACKET && (type < BLOCK_INTERFACE || type > BLOCK_SIMPLE_PACKET))
        return binary_skip(file, rest);
    if (rest > BINARY_TAKE_MAX)
        return damaged(file);
    const uint8_t *body = binary_take(file, rest);
    if (!body)
        return false;
    size_t size = rest - BLOCK_TAIL_SIZE;
    return (binary_number(file, body + size, 4) == length &&
            read_body(section, type, body, size)) ||
           damaged(file);
}

bool pcapng_read(struct binary_file *file, struct error *error)
{
    struct section *section = calloc(1, sizeof *section);
    if (!section)
        return error_set(error, "%s: out of memory", file->reader->path);
    section->file = file;
    file->reader->place = 1;
    while (binary_goes_on(file) && read_block(section))
        continue;
    free(section);
    return true;
}
