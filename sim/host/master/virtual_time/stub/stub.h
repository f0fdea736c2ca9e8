/*
 * The stub runs inside the master's processes, with no C library. It is their vDSO, and it serves
 * the calls of STUB_CALLS without ever blocking.
 *
 * A server is called again, from its start, until it returns something other than PARK. So it keeps
 * what it must remember in `struct call`. It may use the program's pointers freely: at a fault the
 * tracer ends the call with EFAULT. No signal handler runs while it does.
 */
#ifndef PMSIM_HOST_MASTER_VIRTUAL_TIME_STUB_STUB_H
#define PMSIM_HOST_MASTER_VIRTUAL_TIME_STUB_STUB_H

#include <errno.h>
#include <limits.h>
#include <sys/stat.h>
#include <sys/uio.h>

#include "sim/host/master/virtual_time/calls.h"
#include "sim/host/master/virtual_time/shared.h"

#define PARK LONG_MIN

static inline void *pointer(long address)
{
    return (void *)address; /* NOLINT(performance-no-int-to-ptr) */
}

static inline struct shared *shared(void)
{
    return pointer(SHARED_ADDRESS);
}

#define DECLARE_SERVER(name, server) long server(struct call *call);
STUB_CALLS(DECLARE_SERVER)

/* KERNEL(read, fd, space, room) goes straight to the kernel, and returns its result or -errno. */
#define KERNEL(...) KERNEL_PADDED(SYS_##__VA_ARGS__, 0, 0, 0, 0, 0, 0)
#define KERNEL_PADDED(...) KERNEL_SIX(__VA_ARGS__)
#define KERNEL_SIX(number, a, b, c, d, e, f, ...)                                                  \
    stub_gate(number, (long)(a), (long)(b), (long)(c), (long)(d), (long)(e), (long)(f))
long stub_gate(long number, long a, long b, long c, long d, long e, long f);

/* A call as the program would make it, which the filter sees. */
long stub_plain_call(long number, long a, long b);

/* The call as it came. */
long call_pass_on(const struct call *call);

/*
 * Returns PARK, or `late` once `timeout` has passed since the call first waited. Only the first
 * time-out of a call counts, and it may be 0 or TIME_NEVER.
 */
long call_wait(struct call *call, enum wait_kind kind, time_ns timeout, long late);

/* Until the deadline of a call that has waited. */
time_ns call_time_left(const struct call *call);

/* Whether a signal waits to be handled, so that the call ends if it would park. */
static inline bool call_is_interrupted(void)
{
    return shared()->running.held_signals != 0;
}

/* Notes what another thread or an endpoint may notice, and so must see at the present time. */
static inline void note_action(void)
{
    shared()->acted = true;
    shared()->horizon = 0;
}

/* A struct timespec of the program's: TIME_NEVER for NULL, and -EINVAL for a wrong one. */
time_ns read_duration(long address);

/* Likewise, the time from now until `clock` reads that. */
time_ns read_time_until(long address, long clock);

/* Takes a descriptor's readiness for `events`, without waiting. */
bool is_ready(long fd, short events);
bool is_nonblocking(long fd);

/* Whether it is a pipe, a socket or a terminal that pmsim itself was given. */
bool is_inherited(const struct stat *status);

/* What a call on a socket does when the kernel says EAGAIN. */
long socket_wait(struct call *call, enum wait_kind kind, long flags);

/* To be told where a datagram goes, and of a terminal that is written to. */
void note_destination(long fd, long address, long length);
void note_terminal(long fd, const struct stat *status);

/* Reading and writing it never waits for anybody. */
static inline bool is_file(const struct stat *status)
{
    return S_ISREG(status->st_mode) || S_ISBLK(status->st_mode) || S_ISDIR(status->st_mode);
}

size_t vector_size(const struct iovec *parts, size_t count);

/* What is left of the part in which byte `done` lies. */
struct iovec vector_rest(const struct iovec *parts, size_t count, size_t done);

#endif
