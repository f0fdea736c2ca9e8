/* What has come for the master and waits to be read: pieces of bytes, each with its time. */
#ifndef PMSIM_ENGINE_LIBRARY_INBOX_H
#define PMSIM_ENGINE_LIBRARY_INBOX_H

#include "sim/base/buffer.h"

/* Zeroed, it is empty. */
struct inbox {
    struct buffer pieces;
    size_t start; /* of the oldest piece */
    size_t count;
};

/* False if PMSIM_UNREAD_MAX pieces wait already, or without memory. */
bool inbox_put(struct inbox *inbox, time_ns time, const void *bytes, size_t count);

/* Takes up to `size` bytes of the oldest piece, which must exist, and returns how many. */
size_t inbox_take(struct inbox *inbox, void *bytes, size_t size, time_ns *time);

void inbox_free(struct inbox *inbox);

#endif
