#include "sim/host/capture/capture.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "sim/base/text_file.h"
#include "sim/host/capture/formats/binary.h"
#include "sim/host/capture/formats/text.h"

#define MAGIC_SIZE 4

typedef bool binary_format(struct binary_file *file, struct error *error);

static bool read_binary(struct reader *reader, int descriptor, binary_format *format,
                        struct error *error)
{
    struct binary_file file;
    if (!binary_open(&file, reader, descriptor))
        return error_set(error, "%s: out of memory", reader->path);
    bool read = format(&file, error);
    binary_close(&file);
    return read;
}

static bool read_by_magic(struct reader *reader, int descriptor, struct error *error)
{
    uint8_t magic[MAGIC_SIZE] = {0};
    if (pread(descriptor, magic, sizeof magic, 0) < 0)
        return error_set(error, "%s: cannot be read: %s", reader->path, strerror(errno));
    if (pcap_has_magic(magic))
        return read_binary(reader, descriptor, pcap_read, error);
    if (pcapng_has_magic(magic))
        return read_binary(reader, descriptor, pcapng_read, error);
    if (memcmp(magic, "LOGG", sizeof magic) == 0)
        return error_set(error, "%s: this is Vector's BLF; export it as ASC", reader->path);
    return text_read(reader, error);
}

static void report_totals(const struct reader *reader)
{
    if (reader->summary->mistakes > READER_MISTAKES_SHOWN)
        reporter_say(reader->reporter, "%s: and %" PRIu64 " more such mistakes", reader->path,
                     reader->summary->mistakes - READER_MISTAKES_SHOWN);
    if (reader->fd_frames > 0)
        reporter_say(reader->reporter, "%s: warning: CAN FD frames are left out: %" PRIu64,
                     reader->path, reader->fd_frames);
}

bool capture_read(const char *path, struct capture_sink sink, const struct reporter *reporter,
                  struct capture_summary *summary, struct error *error)
{
    *summary = (struct capture_summary){.place_name = "packet"};
    struct reader reader = {.path = path, .sink = sink, .reporter = reporter, .summary = summary};
    int descriptor = regular_file_open(path, &reader.size, error);
    if (descriptor < 0)
        return false;
    bool read = read_by_magic(&reader, descriptor, error);
    close(descriptor);
    if (reader.progress_shown_at > 0)
        reporter_progress(reporter, path, 1);
    if (read)
        report_totals(&reader);
    return read;
}
