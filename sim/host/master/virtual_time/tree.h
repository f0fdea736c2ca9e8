/* The threads of COMMAND and of all that it starts. All but `running` are stopped. */
#ifndef PMSIM_HOST_MASTER_VIRTUAL_TIME_TREE_H
#define PMSIM_HOST_MASTER_VIRTUAL_TIME_TREE_H

#include <sys/queue.h>

#include "sim/host/master/virtual_time/shared.h"

#define TREE_PAST_MAX 256

struct thread {
    TAILQ_ENTRY(thread) link;
    pid_t id, process;
    unsigned index;         /* among the futex waiters */
    struct context context; /* while it runs, that in struct shared counts */
    uint64_t ticket;        /* those that can run do so in this order */
    uint64_t changes_seen, signals_seen;
    pid_t vfork_parent;
    bool has_stub;
    bool suspended; /* by SIGSTOP or the like */
    bool is_zombie; /* a first thread that has ended before the others */

    unsigned stops_at_instant; /* of those that the stub does not count */
    time_ns instant;
    uint64_t calls_at_look; /* see watchdog.h */
    unsigned pauses;
    time_ns cpu_at_look, computed;
    bool was_paused;
};

struct tree {
    TAILQ_HEAD(, thread) threads; /* from the oldest */
    struct thread *running;       /* or NULL, also once it has ended */
    struct shared *shared;
    pid_t root; /* COMMAND; 0 once it has ended */

    /* A thread that has not seen the present count must try its call again. */
    uint64_t changes; /* whatever may have made a descriptor, a lock or a child ready */
    uint64_t signals;

    bool index_taken[THREADS_MAX];
    unsigned past_count;
    pid_t past[TREE_PAST_MAX]; /* a ring of the processes that have ended */
};

/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define FOR_EACH_THREAD(each, tree)                                                                \
    for (struct thread *each = TAILQ_FIRST(&(tree)->threads); each; each = TAILQ_NEXT(each, link))
/* NOLINTEND(bugprone-macro-parentheses) */

void tree_init(struct tree *tree, struct shared *shared);

/* The new thread can run. NULL without memory, or past THREADS_MAX. */
struct thread *tree_add(struct tree *tree, pid_t id, pid_t process);

/* NULL if there is none. */
struct thread *tree_find(const struct tree *tree, pid_t id);

/* Whether the process is in the tree, or has been lately. */
bool tree_has_had(const struct tree *tree, pid_t process);

bool tree_has_siblings(const struct tree *tree, const struct thread *thread);

/* Lets a thread run after those that can already. */
void tree_make_ready(struct tree *tree, struct thread *thread);

/* The parent of a vfork may go on. */
void tree_release_parent(struct tree *tree, struct thread *child);

/* Forgets a thread of which waitpid has told the end, or that exec has replaced. */
void tree_note_end(struct tree *tree, struct thread *thread);
void tree_remove(struct tree *tree, struct thread *thread);

/* Waits for all that have been killed, so that their descriptors are closed and parents told. */
void tree_reap(struct tree *tree);

/* Sends a signal to every process. */
void tree_signal_all(struct tree *tree, int number);

static inline void tree_note_signal(struct tree *tree)
{
    tree->signals++;
    tree->changes++;
}

#endif
