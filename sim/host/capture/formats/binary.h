/*
 * The files of Wireshark and tcpdump. libpcap does not read them for us, as it refuses a pcapng
 * file whose interfaces differ in link type, which every one of our own traces is.
 */
#ifndef PMSIM_HOST_CAPTURE_FORMATS_BINARY_H
#define PMSIM_HOST_CAPTURE_FORMATS_BINARY_H

#include "sim/base/bytes.h"
#include "sim/host/capture/formats/tcp.h"

/* The longest packet that libpcap captures, and room for the block around it. */
#define BINARY_TAKE_MAX ((size_t)(256 + 4) * 1024)

struct binary_file {
    struct reader *reader;
    struct tcp_streams *streams;
    bool big_endian; /* the format sets it */

    /* Private. */
    int descriptor;
    uint8_t *window;
    size_t next, filled;
    uint64_t offset; /* of window[next] */
};

/* False without memory. The descriptor stays the caller's. */
bool binary_open(struct binary_file *file, struct reader *reader, int descriptor);
void binary_close(struct binary_file *file);

/* Whether to read on: something is left, and the sink wants it. */
bool binary_goes_on(const struct binary_file *file);

/* The next bytes, until the next call; or NULL, with a warning, if the file ends before them. */
const uint8_t *binary_take(struct binary_file *file, size_t count);
bool binary_skip(struct binary_file *file, uint64_t count);

static inline uint32_t binary_number(const struct binary_file *file, const uint8_t *bytes,
                                     size_t count)
{
    return file->big_endian ? load_be(bytes, count) : load_le(bytes, count);
}

/* `magic` is the first four bytes. */
bool pcap_has_magic(const uint8_t *magic);
bool pcap_read(struct binary_file *file, struct error *error);
bool pcapng_has_magic(const uint8_t *magic);
bool pcapng_read(struct binary_file *file, struct error *error);

struct packet {
    uint32_t link_type;
    const char *interface;
    const uint8_t *bytes;
    size_t length; /* as captured */
};

/* Takes a packet apart, at the reader's present place and time. */
void packet_read(struct binary_file *file, const struct packet *packet);

#endif
