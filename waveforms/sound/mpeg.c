#include "waveforms/sound/mpeg.h"

#include <stdint.h>
#include <string.h>
#include <unistd.h>

#define ID3_HEADER_SIZE 10
#define RIFF_HEADER_SIZE 12
#define CHUNK_HEADER_SIZE 8
#define WAVE_FORMAT_MPEG_LAYER_3 0x55

/* The start of a file, a tag or a chunk. What lies past the end of the file is zeros. */
struct head {
    uint8_t bytes[RIFF_HEADER_SIZE];
};

static struct head head_at(int descriptor, off_t offset)
{
    struct head head = {0};
    return pread(descriptor, head.bytes, sizeof head.bytes, offset) < 0 ? (struct head){0} : head;
}

static bool begins(const struct head *head, const char *text)
{
    return memcmp(head->bytes, text, strlen(text)) == 0;
}

static off_t skip_id3_tags(int descriptor)
{
    off_t offset = 0;
    for (struct head head; head = head_at(descriptor, offset), begins(&head, "ID3");) {
        off_t size = 0;
        for (size_t i = 6; i < ID3_HEADER_SIZE; i++)
            size = size << 7 | (head.bytes[i] & 0x7F);
        offset += ID3_HEADER_SIZE + size;
    }
    return offset;
}

static uint32_t number_at(const uint8_t *bytes, size_t size, bool big_endian)
{
    uint32_t number = 0;
    for (size_t i = 0; i < size; i++)
        number = number << 8 | bytes[big_endian ? i : size - 1 - i];
    return number;
}

/* As libsndfile does, this looks on a byte at a time where no chunk begins. */
static bool wave_holds_mpeg(int descriptor, off_t offset, bool big_endian)
{
    enum { TRIES_MAX = 4096 };
    for (int tries = 0; tries < TRIES_MAX; tries++) {
        struct head head = head_at(descriptor, offset);
        if (begins(&head, "fmt "))
            return number_at(head.bytes + CHUNK_HEADER_SIZE, 2, big_endian) ==
                   WAVE_FORMAT_MPEG_LAYER_3;
        bool is_chunk = true;
        for (size_t i = 0; i < 4; i++)
            is_chunk &= head.bytes[i] >= ' ' && head.bytes[i] <= '~';
        offset +=
            is_chunk ? CHUNK_HEADER_SIZE + (off_t)number_at(head.bytes + 4, 4, big_endian) : 1;
    }
    return false;
}

bool holds_mpeg(int descriptor)
{
    off_t offset = skip_id3_tags(descriptor);
    struct head head = head_at(descriptor, offset);
    if (begins(&head, "RIFF") || begins(&head, "RIFX"))
        return wave_holds_mpeg(descriptor, offset + RIFF_HEADER_SIZE, begins(&head, "RIFX"));
    return head.bytes[0] == 0xFF && (head.bytes[1] & 0xE0) == 0xE0;
}
