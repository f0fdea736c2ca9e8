#include "sim/engine/library/inbox.h"

#include <assert.h>
#include <string.h>

#include "sim/engine/pmsim.h"

/* Stands before the bytes of a piece. */
struct heading {
    time_ns time;
    size_t length;
};

bool inbox_put(struct inbox *inbox, time_ns time, const void *bytes, size_t count)
{
    if (inbox->count == PMSIM_UNREAD_MAX)
        return false;
    buffer_append(&inbox->pieces, &(struct heading){time, count}, sizeof(struct heading));
    buffer_append(&inbox->pieces, bytes, count);
    if (inbox->pieces.failed)
        return false;
    inbox->count++;
    return true;
}

size_t inbox_take(struct inbox *inbox, void *bytes, size_t size, time_ns *time)
{
    assert(inbox->count > 0);
    char *piece = inbox->pieces.data + inbox->start;
    struct heading heading;
    memcpy(&heading, piece, sizeof heading);
    size_t taken = heading.length < size ? heading.length : size;
    memcpy(bytes, piece + sizeof heading, taken);
    *time = heading.time;

    heading.length -= taken;
    inbox->start += taken;
    if (heading.length > 0) {
        memcpy(piece + taken, &heading, sizeof heading);
    } else {
        inbox->start += sizeof heading;
        inbox->count--;
    }
    /* Only at the half, so that a byte is moved once on average. */
    if (inbox->start > inbox->pieces.length / 2) {
        buffer_drop_front(&inbox->pieces, inbox->start);
        inbox->start = 0;
    }
    return taken;
}

void inbox_free(struct inbox *inbox)
{
    buffer_free(&inbox->pieces);
    *inbox = (struct inbox){0};
}
