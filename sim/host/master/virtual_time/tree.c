#include "sim/host/master/virtual_time/tree.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/ptrace.h>
#include <sys/wait.h>

#include "sim/host/master/virtual_time/proc.h"

void tree_init(struct tree *tree, struct shared *shared)
{
    *tree = (struct tree){.shared = shared, .changes = 1, .signals = 1};
    TAILQ_INIT(&tree->threads);
}

struct thread *tree_add(struct tree *tree, pid_t id, pid_t process)
{
    unsigned index = 0;
    while (index < THREADS_MAX && tree->index_taken[index])
        index++;
    struct thread *thread = index < THREADS_MAX ? malloc(sizeof *thread) : NULL;
    if (!thread)
        return NULL;
    *thread = (struct thread){
        .id = id, .process = process, .index = index, .signals_seen = tree->signals};
    tree->index_taken[index] = true;
    if (index >= tree->shared->waiter_count)
        tree->shared->waiter_count = index + 1;
    TAILQ_INSERT_TAIL(&tree->threads, thread, link);
    tree_make_ready(tree, thread);
    return thread;
}

struct thread *tree_find(const struct tree *tree, pid_t id)
{
    FOR_EACH_THREAD (thread, tree)
        if (thread->id == id)
            return thread;
    return NULL;
}

bool tree_has_had(const struct tree *tree, pid_t process)
{
    for (size_t i = 0; i < TREE_PAST_MAX && i < tree->past_count; i++)
        if (tree->past[i] == process)
            return true;
    return tree_find(tree, process);
}

bool tree_has_siblings(const struct tree *tree, const struct thread *thread)
{
    FOR_EACH_THREAD (other, tree)
        if (other != thread && other->process == thread->process)
            return true;
    return false;
}

void tree_make_ready(struct tree *tree, struct thread *thread)
{
    thread->context.call.wait = WAIT_NONE;
    thread->ticket = ++tree->shared->tickets;
}

void tree_release_parent(struct tree *tree, struct thread *child)
{
    struct thread *parent = child->vfork_parent ? tree_find(tree, child->vfork_parent) : NULL;
    if (parent)
        tree_make_ready(tree, parent);
    child->vfork_parent = 0;
}

void tree_remove(struct tree *tree, struct thread *thread)
{
    tree_release_parent(tree, thread);
    if (tree->running == thread)
        tree->running = NULL;
    tree->shared->waiters[thread->index] = (struct futex_waiter){0};
    tree->index_taken[thread->index] = false;
    TAILQ_REMOVE(&tree->threads, thread, link);
    free(thread);
}

void tree_note_end(struct tree *tree, struct thread *thread)
{
    if (thread->id == thread->process) {
        tree->past[tree->past_count++ % TREE_PAST_MAX] = thread->process;
        tree->root = thread->id == tree->root ? 0 : tree->root;
        tree_note_signal(tree);
    }
    FOR_EACH_THREAD (other, tree) {
        struct futex_waiter *waiter = &tree->shared->waiters[other->index];
        waiter->must_check = waiter->is_shared;
        other->signals_seen = waiter->is_shared ? 0 : other->signals_seen;
    }
    tree_remove(tree, thread);
}

/* ptrace refuses a thread from the moment at which it is killed. */
static bool is_dying(const struct thread *thread)
{
    unsigned long message;
    return proc_trace(PTRACE_GETEVENTMSG, thread->id, 0, (uintptr_t)&message) != 0;
}

static void await_end(struct tree *tree, struct thread *thread)
{
    int status = 0;
    while (waitpid(thread->id, &status, __WALL) < 0 ? errno == EINTR : WIFSTOPPED(status)) {
    }
    tree_note_end(tree, thread);
}

/* The kernel tells of a first thread's end only after those of the others. */
void tree_reap(struct tree *tree)
{
    for (int pass = 0; pass < 2; pass++) {
        for (struct thread *thread = TAILQ_FIRST(&tree->threads), *next; thread; thread = next) {
            next = TAILQ_NEXT(thread, link);
            bool must_wait = thread->id == thread->process && tree_has_siblings(tree, thread);
            if (!must_wait && is_dying(thread))
                await_end(tree, thread);
        }
    }
}

void tree_signal_all(struct tree *tree, int number)
{
    FOR_EACH_THREAD (thread, tree)
        if (thread->id == thread->process)
            kill(thread->process, number);
    tree_note_signal(tree);
}
