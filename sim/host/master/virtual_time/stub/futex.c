/* Futexes. The kernel never sees one: their waiters stand in struct shared, and wake in order. */
#include <linux/futex.h>

#include "sim/host/master/virtual_time/stub/stub.h"

#define PAGE_BYTES 4096

#ifndef FUTEX_LOCK_PI2
#define FUTEX_LOCK_PI2 13
#endif

static struct futex_waiter *own_waiter(void)
{
    return &shared()->waiters[shared()->running.index];
}

static bool is_shared(const struct call *call)
{
    return !(call->args[1] & FUTEX_PRIVATE_FLAG);
}

static struct futex_waiter *first_waiter(long address, uint32_t bits)
{
    struct futex_waiter *first = NULL;
    for (unsigned i = 0; i < shared()->waiter_count; i++) {
        struct futex_waiter *waiter = &shared()->waiters[i];
        if (waiter->address == (uintptr_t)address && waiter->process == shared()->running.process &&
            waiter->bits & bits && (!first || waiter->ticket < first->ticket))
            first = waiter;
    }
    return first;
}

static void wake_one(struct futex_waiter *waiter)
{
    *waiter = (struct futex_waiter){.woken = true, .ticket = ++shared()->tickets};
    shared()->horizon = 0;
}

/* Another process may have the word at any page. A waiter must bear being woken for nothing. */
static long wake_other_processes(long address)
{
    long count = 0;
    for (unsigned i = 0; i < shared()->waiter_count; i++) {
        struct futex_waiter *waiter = &shared()->waiters[i];
        if (waiter->is_shared && waiter->process != shared()->running.process &&
            waiter->address % PAGE_BYTES == (uintptr_t)address % PAGE_BYTES) {
            wake_one(waiter);
            count++;
        }
    }
    return count;
}

static long wake(const struct call *call, long address, int most, uint32_t bits)
{
    long count = is_shared(call) ? wake_other_processes(address) : 0;
    long own = 0;
    for (struct futex_waiter *waiter; own < most && (waiter = first_waiter(address, bits)); own++)
        wake_one(waiter);
    return count + own < most ? count + own : most;
}

static long stand_in_line(struct call *call, time_ns timeout, uint32_t bits)
{
    if (!own_waiter()->address)
        *own_waiter() = (struct futex_waiter){.address = (uintptr_t)call->args[0],
                                              .bits = bits,
                                              .is_shared = is_shared(call),
                                              .process = shared()->running.process,
                                              .ticket = ++shared()->tickets};
    call->restarts = true;
    return call_wait(call, WAIT_FUTEX, timeout, -ETIMEDOUT);
}

static long wait_on_word(struct call *call, time_ns timeout, uint32_t bits)
{
    if (own_waiter()->woken)
        return 0;
    if (timeout < 0 || bits == 0)
        return -EINVAL;
    const uint32_t *word = pointer(call->args[0]);
    bool checks = !call->begun || own_waiter()->must_check;
    own_waiter()->must_check = false;
    if (checks && *word != (uint32_t)call->args[2])
        return call->begun ? 0 : -EAGAIN;
    return stand_in_line(call, timeout, bits);
}

static long requeue(const struct call *call)
{
    const long *args = call->args;
    long woken = wake(call, args[0], (int)args[2], FUTEX_BITSET_MATCH_ANY);
    long moved = 0;
    for (struct futex_waiter *waiter; moved < (int)args[3] && args[4] != args[0] &&
                                      (waiter = first_waiter(args[0], FUTEX_BITSET_MATCH_ANY));
         moved++) {
        waiter->address = (uintptr_t)args[4];
        waiter->ticket = ++shared()->tickets;
    }
    return woken + moved;
}

/* The kernel changes the second word. Its waiters are woken whatever the comparison says. */
static long wake_two(const struct call *call)
{
    const long *args = call->args;
    long result = call_pass_on(call);
    return result < 0 ? result
                      : wake(call, args[0], (int)args[2], FUTEX_BITSET_MATCH_ANY) +
                            wake(call, args[4], (int)args[3], FUTEX_BITSET_MATCH_ANY);
}

/* With one thread running at a time, there is no priority to inherit: it is a plain lock. */
static long lock(struct call *call, time_ns timeout)
{
    uint32_t *word = pointer(call->args[0]);
    uint32_t self = (uint32_t)shared()->running.thread;
    if ((*word & FUTEX_TID_MASK) == 0) {
        *word = (*word & FUTEX_OWNER_DIED) | FUTEX_WAITERS | self;
        return 0;
    }
    if ((*word & FUTEX_TID_MASK) == self)
        return -EDEADLK;
    *word |= FUTEX_WAITERS;
    return timeout < 0 ? timeout : stand_in_line(call, timeout, FUTEX_BITSET_MATCH_ANY);
}

static long unlock(const struct call *call)
{
    uint32_t *word = pointer(call->args[0]);
    if ((*word & FUTEX_TID_MASK) != (uint32_t)shared()->running.thread)
        return -EPERM;
    *word = 0;
    wake(call, call->args[0], 1, FUTEX_BITSET_MATCH_ANY);
    return 0;
}

static long try_lock(struct call *call)
{
    long result = lock(call, 0);
    return result == -ETIMEDOUT ? -EAGAIN : result;
}

long serve_futex(struct call *call)
{
    const long *args = call->args;
    long clock = args[1] & FUTEX_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC;
    if (args[0] % (long)sizeof(uint32_t) != 0)
        return -EINVAL;
    if (args[0] == 0)
        return -EFAULT;
    int most = (int)args[2] > 0 ? (int)args[2] : 1;
    switch ((int)args[1] & FUTEX_CMD_MASK) {
    case FUTEX_WAIT:
        return wait_on_word(call, read_duration(args[3]), FUTEX_BITSET_MATCH_ANY);
    case FUTEX_WAIT_BITSET:
        return wait_on_word(call, read_time_until(args[3], clock), (uint32_t)args[5]);
    case FUTEX_WAKE:
        return wake(call, args[0], most, FUTEX_BITSET_MATCH_ANY);
    case FUTEX_WAKE_BITSET:
        return (uint32_t)args[5] ? wake(call, args[0], most, (uint32_t)args[5]) : -EINVAL;
    case FUTEX_CMP_REQUEUE:
        return *(uint32_t *)pointer(args[0]) == (uint32_t)args[5] ? requeue(call) : -EAGAIN;
    case FUTEX_REQUEUE:
        return requeue(call);
    case FUTEX_WAKE_OP:
        return wake_two(call);
    case FUTEX_LOCK_PI:
        return lock(call, read_time_until(args[3], CLOCK_REALTIME));
    case FUTEX_LOCK_PI2:
        return lock(call, read_time_until(args[3], clock));
    case FUTEX_TRYLOCK_PI:
        return try_lock(call);
    case FUTEX_UNLOCK_PI:
        return unlock(call);
    default:
        return -ENOSYS;
    }
}
