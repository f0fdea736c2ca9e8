#include "sim/engine/world/scheduler.h"

#include <assert.h>

static bool fires_before(const struct timer *a, const struct timer *b)
{
    if (a->due != b->due)
        return a->due < b->due;
    return a->rank != b->rank ? a->rank < b->rank : a->order < b->order;
}

/* Joins two heaps. `previous` of a first child is its parent. */
static struct timer *meld(struct timer *a, struct timer *b)
{
    if (!a || !b)
        return a ? a : b;
    struct timer *root = fires_before(a, b) ? a : b;
    struct timer *child = root == a ? b : a;
    child->previous = root;
    child->next = root->child;
    if (child->next)
        child->next->previous = child;
    root->child = child;
    return root;
}

/* Joins siblings in pairs from the left, then the pairs from the right. */
static struct timer *meld_siblings(struct timer *sibling)
{
    struct timer *pairs = NULL;
    while (sibling) {
        struct timer *second = sibling->next;
        struct timer *rest = second ? second->next : NULL;
        struct timer *pair = meld(sibling, second);
        pair->next = pairs;
        pairs = pair;
        sibling = rest;
    }
    struct timer *root = NULL;
    while (pairs) {
        struct timer *rest = pairs->next;
        root = meld(root, pairs);
        pairs = rest;
    }
    return root;
}

void timer_stop(struct scheduler *scheduler, struct timer *timer)
{
    if (!timer->running)
        return;
    timer->running = false;
    if (timer == scheduler->first) {
        scheduler->first = NULL;
    } else {
        if (timer->previous->child == timer)
            timer->previous->child = timer->next;
        else
            timer->previous->next = timer->next;
        if (timer->next)
            timer->next->previous = timer->previous;
    }
    scheduler->first = meld(scheduler->first, meld_siblings(timer->child));
}

void timer_set(struct scheduler *scheduler, struct timer *timer, time_ns due)
{
    assert(timer->fire);
    due = time_later(due, scheduler->now);
    if (timer->running && timer->due == due)
        return;
    timer_stop(scheduler, timer);
    if (due == TIME_NEVER)
        return;
    timer->running = true;
    timer->due = due;
    timer->order = scheduler->order++;
    timer->child = NULL;
    scheduler->first = meld(scheduler->first, timer);
}

time_ns scheduler_deadline(const struct scheduler *scheduler)
{
    return scheduler->first ? scheduler->first->due : TIME_NEVER;
}

bool scheduler_step(struct scheduler *scheduler, time_ns until)
{
    assert(!scheduler->firing);
    struct timer *timer = scheduler->first;
    if (!timer || timer->due > until) {
        scheduler->now = time_later(scheduler->now, until);
        return false;
    }
    scheduler->now = timer->due;
    timer_stop(scheduler, timer);
    scheduler->firing = true;
    timer->fire(timer->context);
    scheduler->firing = false;
    return true;
}

void scheduler_advance(struct scheduler *scheduler, time_ns until)
{
    while (scheduler_step(scheduler, until)) {
    }
}
