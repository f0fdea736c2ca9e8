/*
 * Reads and writes that leave nothing under way in a pty, whose bytes a kernel thread hands on at
 * a time of its own. On any other non-blocking descriptor they do what read and write do.
 */
#ifndef PMSIM_HOST_OS_TERMINAL_H
#define PMSIM_HOST_OS_TERMINAL_H

#include <sys/types.h>

/* Returns once the client's side can read what was written, as far as it has room. */
ssize_t terminal_write_through(int own_side, const void *bytes, size_t count);

/* Reads all that the client has written, as far as there is room. */
ssize_t terminal_read_all(int own_side, void *space, size_t room);

#endif
