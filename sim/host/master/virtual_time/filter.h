/* The seccomp filter that stops a thread at the calls of calls.h, and the tracing that it needs. */
#ifndef PMSIM_HOST_MASTER_VIRTUAL_TIME_FILTER_H
#define PMSIM_HOST_MASTER_VIRTUAL_TIME_FILTER_H

#include "sim/host/master/virtual_time/mapping.h"

/* Traces a process and all that it will start. They are killed if the caller ends. Sets errno. */
bool filter_trace(pid_t process);

/* For that process, once it is traced. It lasts through fork and exec. Sets errno. */
bool filter_install(const struct stub_addresses *stub);

/* "poll", or NULL for a call that is in no list. */
const char *filter_call_name(long number);

#endif
