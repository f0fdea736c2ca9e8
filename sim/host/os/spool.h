/*
 * Output that never holds up its writer: a thread takes it to a descriptor that may block.
 *
 * O_NONBLOCK would not do. It has no effect on a file, and on a terminal or a pipe it would be
 * shared with the shell and with the master under test.
 */
#ifndef PMSIM_HOST_OS_SPOOL_H
#define PMSIM_HOST_OS_SPOOL_H

#include <stdbool.h>
#include <stddef.h>

struct spool;

/* `fd` stays the caller's. NULL without memory or a thread. */
struct spool *spool_open(int fd, size_t backlog_max);

/* Takes all of the bytes, or none if the reader is too far behind or writing has failed. */
bool spool_write(struct spool *spool, const void *bytes, size_t count);

/* Waits for room, or for a failure. Returns false if the reader has stalled instead. */
bool spool_await_room(struct spool *spool, size_t count);

/* The errno with which writing failed, or 0. */
int spool_failure(struct spool *spool);

/*
 * Waits for the backlog for as long as the reader takes any of it, and frees the spool. Returns 0
 * if all was written, ETIMEDOUT if the reader stalled, or the errno of the failure.
 */
int spool_close(struct spool *spool);

#endif
