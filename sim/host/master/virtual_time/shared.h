/*
 * The memory that the tracer shares with every process of the master. Only one of them runs at
 * a time, so it has no locks. A master can write here by mistake: the tracer takes no pointer
 * and no index from it.
 */
#ifndef PMSIM_HOST_MASTER_VIRTUAL_TIME_SHARED_H
#define PMSIM_HOST_MASTER_VIRTUAL_TIME_SHARED_H

#include <netinet/in.h>
#include <sys/types.h>
#include <time.h>

#include "sim/base/rng.h"
#include "sim/base/units.h"
#include "sim/host/master/virtual_time/processor.h"

#define THREADS_MAX 4096
#define INHERITED_MAX 16
#define TERMINALS_MAX 32

/* Every kernel has it, and any user may choose it. BBR would pace by the kernel's clock. */
#define UNPACED_TCP "reno"

/* A wait that is longer than this never ends: `sleep infinity`. */
#define WAIT_MAX (NS_PER_S * 86400 * 365 * 10)

/* The kernel's result for a call that a signal has broken, and that SA_RESTART makes again. */
#define RESULT_RESTART (-512)

enum wait_kind {
    WAIT_NONE,  /* it can run */
    WAIT_TIME,  /* for its deadline or a signal, as the next three do too */
    WAIT_FUTEX, /* see struct futex_waiter */
    WAIT_INPUT, /* for the kernel: it tries again whenever anything has happened */
    WAIT_ROOM,  /* likewise, to write */
    WAIT_VFORK, /* for its child to exec or end */
};

/* What a call means for the passing of time; see busy.h. */
enum call_yield { YIELD_NEUTRAL, YIELD_NOTHING, YIELD_RECEIVED, YIELD_SENT, YIELD_CHILD };

/* A system call in progress. All but the first two fields start out as zero. */
struct call {
    long number, args[CALL_ARGUMENTS];
    enum wait_kind wait;
    enum call_yield yield;
    bool begun; /* it has had to wait, since `began` */
    bool finished;
    bool restarts;        /* after a signal, if the handler asks for that */
    bool awaits_outsider; /* it waits for a descriptor that COMMAND has inherited */
    time_ns began, deadline;
    size_t done; /* bytes or messages, so far */
    long result;
};

struct busy {
    time_ns work;   /* what the calls since the thread last waited would have cost */
    unsigned tries; /* that found nothing, in a row */
    time_ns spun;   /* what they have been charged */
    bool spins;     /* it has been caught in a busy loop before */
};

/* The tracer swaps this in for the thread that is to run. */
struct context {
    cpu_registers registers; /* the program's, at its call */
    uint64_t held_signals;   /* blocked by the tracer, until the stub has finished the call */
    struct call call;
    struct busy busy;
    uint64_t calls; /* that it has finished, looks at the clock too */
    bool parked;    /* in the stub, which stopped of its own accord */
    pid_t process, thread;
    unsigned index;
};

struct futex_waiter {
    uintptr_t address; /* 0 unless it waits */
    uint32_t bits;
    bool is_shared;
    bool woken;
    bool must_check; /* a thread has ended, at which the kernel changes such words */
    pid_t process;
    uint64_t ticket; /* orders the waiters, and then the woken */
};

struct file_identity {
    dev_t device;
    ino_t inode;
};

/* A descriptor that may lead outside the tree. The stub parks at once, to have it looked at. */
struct peer_report {
    enum { PEER_NONE, PEER_ADDRESS, PEER_PROCESS, PEER_TERMINAL, PEER_CAN } kind;
    int fd;
    pid_t process;
    struct sockaddr_in6 address; /* or sockaddr_in */
};

struct port_set {
    uint8_t bits[(UINT16_MAX + 1) / 8];
};

struct shared {
    struct context running;
    time_ns now;     /* the world's time */
    time_ns horizon; /* before this nothing else happens, so the thread may move `now` itself */
    time_ns clock_start, calendar_start;
    uint64_t tickets;
    struct rng random;
    bool acted;          /* the thread has done what another, or an endpoint, may notice */
    bool blocks_outside; /* it waits in the kernel, for the reader of inherited output */

    unsigned inherited_count;
    struct file_identity inherited[INHERITED_MAX]; /* pipes, sockets and terminals */
    pid_t watches_inherited;                       /* the process that has one in an epoll set */
    struct peer_report report;
    char path[64]; /* for a call that the tracer makes up */

    /* Two rings: terminals that have been reported, and those that are in an epoll set. */
    unsigned reported_count, watched_count;
    dev_t reported[TERMINALS_MAX];
    struct {
        pid_t process;
        int fd;
    } watched[TERMINALS_MAX];

    struct port_set servers, clients; /* of the tree and of pmsim */
    unsigned waiter_count;
    struct futex_waiter waiters[THREADS_MAX]; /* by the index of the thread */
};

_Static_assert(offsetof(struct shared, running.held_signals) == sizeof(cpu_registers),
               "the stub's machine code knows these places");

static inline time_ns time_after(time_ns time, time_ns duration)
{
    return duration > WAIT_MAX ? TIME_NEVER : time + duration;
}

static inline bool timespec_is_valid(const struct timespec *time)
{
    return time->tv_sec >= 0 && time->tv_nsec >= 0 && time->tv_nsec < NS_PER_S;
}

static inline time_ns timespec_ns(const struct timespec *time)
{
    return time->tv_sec >= TIME_NEVER / NS_PER_S ? TIME_NEVER
                                                 : time->tv_sec * NS_PER_S + time->tv_nsec;
}

/* What a clock reads at time 0, or -1 if there is no such clock. Those of CPU time run as well. */
static inline time_ns shared_clock_start(const struct shared *shared, long clock)
{
    switch ((clockid_t)clock) {
    case CLOCK_REALTIME:
    case CLOCK_REALTIME_COARSE:
    case CLOCK_REALTIME_ALARM:
    case CLOCK_TAI:
        return shared->calendar_start;
    case CLOCK_MONOTONIC:
    case CLOCK_MONOTONIC_RAW:
    case CLOCK_MONOTONIC_COARSE:
    case CLOCK_BOOTTIME:
    case CLOCK_BOOTTIME_ALARM:
        return shared->clock_start;
    default:
        return (clockid_t)clock <= CLOCK_THREAD_CPUTIME_ID ? 0 : -1;
    }
}

/* How long it is until a clock that began at `start` reads `time`. */
static inline time_ns shared_time_until(const struct shared *shared, time_ns start, time_ns time)
{
    return time_later(time - start - shared->now, 0);
}

static inline bool is_internet(const struct sockaddr_in6 *address)
{
    return address->sin6_family == AF_INET || address->sin6_family == AF_INET6;
}

/* Both families have the port in one place. */
static inline void port_set_add(struct port_set *set, const struct sockaddr_in6 *address)
{
    set->bits[address->sin6_port / 8] |= (uint8_t)(1U << address->sin6_port % 8);
}

static inline bool port_set_has(const struct port_set *set, const struct sockaddr_in6 *address)
{
    return set->bits[address->sin6_port / 8] >> address->sin6_port % 8 & 1;
}

#endif
