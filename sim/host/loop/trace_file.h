/* A trace of a live run. If its reader is slow or goes away, records are dropped and counted. */
#ifndef PMSIM_HOST_LOOP_TRACE_FILE_H
#define PMSIM_HOST_LOOP_TRACE_FILE_H

#include "sim/host/loop/loop.h"

struct trace_file;

/* "-" is `terminal_fd`. `interface` names the CAN bus, and may be NULL. The texts must last. */
struct trace_file *trace_file_open(struct loop *loop, const char *path, int terminal_fd,
                                   const char *interface, struct error *error);

/* False if the disk failed, which has been logged. A reader that left is no failure. */
bool trace_file_close(struct trace_file *file);

#endif
