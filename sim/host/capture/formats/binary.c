#include "sim/host/capture/formats/binary.h"

#include <assert.h>
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

bool binary_open(struct binary_file *file, struct reader *reader, int descriptor)
{
    *file = (struct binary_file){.reader = reader,
                                 .streams = tcp_streams_create(reader),
                                 .descriptor = descriptor,
                                 .window = malloc(BINARY_TAKE_MAX)};
    if (file->streams && file->window)
        return true;
    binary_close(file);
    return false;
}

void binary_close(struct binary_file *file)
{
    tcp_streams_destroy(file->streams);
    free(file->window);
}

bool binary_goes_on(const struct binary_file *file)
{
    return !file->reader->stopped && file->offset < file->reader->size;
}

static bool refill(struct binary_file *file)
{
    file->filled -= file->next;
    memmove(file->window, file->window + file->next, file->filled);
    file->next = 0;
    ssize_t count = pread(file->descriptor, file->window + file->filled,
                          BINARY_TAKE_MAX - file->filled, (off_t)(file->offset + file->filled));
    if (count < 0)
        reader_mistake(file->reader, "cannot be read: %s", strerror(errno));
    if (count <= 0)
        return false;
    file->filled += (size_t)count;
    reader_progress(file->reader, file->offset);
    return true;
}

static bool cut_short(struct binary_file *file)
{
    reader_warn(file->reader, WARN_CUT_FILE,
                "the capture is truncated here; all before it is read");
    return false;
}

const uint8_t *binary_take(struct binary_file *file, size_t count)
{
    assert(count <= BINARY_TAKE_MAX);
    while (file->filled - file->next < count)
        if (!refill(file) && !cut_short(file))
            return NULL;
    file->next += count;
    file->offset += count;
    return file->window + file->next - count;
}

bool binary_skip(struct binary_file *file, uint64_t count)
{
    if (count <= BINARY_TAKE_MAX)
        return binary_take(file, (size_t)count) != NULL;
    file->offset += count;
    file->next = file->filled = 0;
    return file->offset <= file->reader->size || cut_short(file);
}
