#include <semaphore.h>
#include <sys/wait.h>

#include "calls.h"

struct room {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    int count;
};

static void *count_when_told(void *context)
{
    struct room *room = context;
    pthread_mutex_lock(&room->lock);
    while (room->count == 0)
        pthread_cond_wait(&room->changed, &room->lock);
    nap(1);
    room->count++;
    pthread_mutex_unlock(&room->lock);
    return NULL;
}

static void take_turns(struct room *room)
{
    pthread_t threads[3];
    for (int i = 0; i < 3; i++)
        threads[i] = spawn(count_when_told, room);
    const struct timespec until = from_now(CLOCK_REALTIME, 2);
    pthread_mutex_lock(&room->lock);
    CHECK(pthread_cond_timedwait(&room->changed, &room->lock, &until) == ETIMEDOUT);
    TOOK(2);
    room->count = 1;
    pthread_cond_broadcast(&room->changed);
    pthread_mutex_unlock(&room->lock);
    for (int i = 0; i < 3; i++)
        pthread_join(threads[i], NULL);
    TOOK(3);
    CHECK(room->count == 4);
}

void conditions(void)
{
    take_turns(&(struct room){PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, 0});
}

void inheriting_mutexes(void)
{
    struct room room = {.changed = PTHREAD_COND_INITIALIZER};
    pthread_mutexattr_t kind;
    pthread_mutexattr_init(&kind);
    pthread_mutexattr_setprotocol(&kind, PTHREAD_PRIO_INHERIT);
    CHECK(pthread_mutex_init(&room.lock, &kind) == 0);
    take_turns(&room);
}

static void note_cleanup(void *count)
{
    ++*(int *)count;
}

static void *read_for_ever(void *count)
{
    int ends[2];
    char byte;
    CHECK(pipe(ends) == 0);
    pthread_cleanup_push(note_cleanup, count);
    CHECK(read(ends[0], &byte, 1) == 1);
    pthread_cleanup_pop(0);
    return NULL;
}

/* Often enough that the read gets its shortcut on the way. */
void cancellation(void)
{
    int count = 0;
    for (int round = 1; round <= 20; round++) {
        void *result = NULL;
        pthread_t thread = spawn(read_for_ever, &count);
        nap(1);
        CHECK(pthread_cancel(thread) == 0 && pthread_join(thread, &result) == 0);
        CHECK(result == PTHREAD_CANCELED && count == round);
        TOOK(1);
    }
}

static void *outlive(void *first)
{
    pthread_join(*(pthread_t *)first, NULL);
    nap(2);
    exit(7);
}

void main_thread_ends_first(void)
{
    static pthread_t first;
    int status;
    LATER(1, first = pthread_self(); spawn(outlive, &first); pthread_exit(NULL));
    CHECK(wait(&status) > 0 && WEXITSTATUS(status) == 7);
    TOOK(3);
}

static void *become_a_shell(void *unused)
{
    nap(1);
    execlp("sh", "sh", "-c", "exit 9", NULL);
    return unused;
}

void exec_in_a_thread(void)
{
    int status, count;
    LATER(1, spawn(read_for_ever, &count); spawn(become_a_shell, NULL); pause());
    CHECK(wait(&status) > 0 && WEXITSTATUS(status) == 9);
    TOOK(2);
}
