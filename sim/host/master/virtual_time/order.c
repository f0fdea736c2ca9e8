#include "sim/host/master/virtual_time/order.h"

#include <signal.h>

#include "sim/host/master/virtual_time/proc.h"

static bool is_present(const struct thread *thread)
{
    return !thread->is_zombie && !thread->suspended && thread->context.call.wait != WAIT_VFORK;
}

/* A thread that is paused outside the stub could not look without going on. */
static bool may_have_signal(const struct tree *tree, const struct thread *thread)
{
    bool is_paused = !thread->context.parked && thread->context.call.wait == WAIT_TIME;
    return is_present(thread) && !is_paused && thread->signals_seen != tree->signals;
}

static bool can_run(const struct tree *tree, const struct thread *thread)
{
    (void)tree;
    return is_present(thread) && thread->context.call.wait == WAIT_NONE;
}

static bool must_retry(const struct tree *tree, const struct thread *thread)
{
    enum wait_kind wait = thread->context.call.wait;
    return is_present(thread) && (wait == WAIT_INPUT || wait == WAIT_ROOM) &&
           thread->changes_seen != tree->changes;
}

static bool is_timed_out(const struct tree *tree, const struct thread *thread)
{
    return is_present(thread) && thread->context.call.deadline <= tree->shared->now;
}

static struct thread *first_in_line(const struct tree *tree,
                                    bool (*is_due)(const struct tree *, const struct thread *))
{
    struct thread *first = NULL;
    FOR_EACH_THREAD (thread, tree)
        if (is_due(tree, thread) && (!first || thread->ticket < first->ticket))
            first = thread;
    return first;
}

/* A traced process keeps SIGCONT waiting, even if it has no handler for it. */
static void continue_if_told(struct tree *tree, struct thread *thread)
{
    thread->signals_seen = tree->signals;
    if (!(proc_signals(thread->id).pending & SIGNAL_BIT(SIGCONT)))
        return;
    FOR_EACH_THREAD (other, tree) {
        if (other->process == thread->process) {
            other->suspended = false;
            other->signals_seen = 0;
        }
    }
}

struct thread *order_next_ready(struct tree *tree)
{
    FOR_EACH_THREAD (thread, tree) {
        if (thread->suspended && thread->signals_seen != tree->signals)
            continue_if_told(tree, thread);
        if (may_have_signal(tree, thread))
            return thread;
    }
    return first_in_line(tree, can_run);
}

struct thread *order_next_to_retry(const struct tree *tree)
{
    return first_in_line(tree, must_retry);
}

struct thread *order_next_timed_out(const struct tree *tree)
{
    return first_in_line(tree, is_timed_out);
}

bool order_has_others_due(const struct tree *tree, const struct thread *thread)
{
    FOR_EACH_THREAD (other, tree)
        if (other != thread && (may_have_signal(tree, other) || can_run(tree, other) ||
                                must_retry(tree, other) || is_timed_out(tree, other)))
            return true;
    return false;
}

time_ns order_deadline(const struct tree *tree, const struct thread *except)
{
    time_ns deadline = TIME_NEVER;
    FOR_EACH_THREAD (thread, tree)
        if (thread != except && is_present(thread))
            deadline = time_earlier(deadline, thread->context.call.deadline);
    return deadline;
}

bool order_awaits_outsider(const struct tree *tree)
{
    FOR_EACH_THREAD (thread, tree)
        if (is_present(thread) && thread->context.call.awaits_outsider)
            return true;
    return false;
}

void order_note_turn(struct tree *tree, struct thread *thread, bool progressed)
{
    tree->changes += progressed;
    if (thread)
        thread->changes_seen = tree->changes;
    if (!progressed)
        return;
    if (thread)
        thread->ticket = ++tree->shared->tickets;
    FOR_EACH_THREAD (other, tree) {
        const struct futex_waiter *waiter = &tree->shared->waiters[other->index];
        if (other->context.call.wait == WAIT_FUTEX && waiter->woken) {
            other->context.call.wait = WAIT_NONE;
            other->ticket = waiter->ticket;
        }
    }
}
