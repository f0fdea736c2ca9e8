#include "sim/host/os/spool.h"

#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "sim/base/buffer.h"
#include "sim/host/os/clock.h"
#include "sim/host/os/thread.h"

/* How long a reader may take nothing before spool_close gives it up. */
#define PATIENCE_NS NS_PER_S

struct spool {
    int fd;
    bool is_file;
    size_t backlog_max;
    pthread_t thread;
    struct buffer writing; /* the thread's */
    atomic_size_t written;
    atomic_int owners; /* the caller and the thread: the last of them frees it */

    pthread_mutex_t lock; /* over the rest */
    pthread_cond_t changed, emptied;
    struct buffer waiting;
    int failure;
    bool closing;
};

static void let_go(struct spool *spool)
{
    if (--spool->owners > 0)
        return;
    buffer_free(&spool->writing);
    buffer_free(&spool->waiting);
    free(spool);
}

/* Returns 0 or an errno. */
static int write_some(struct spool *spool, const char *bytes, size_t *count)
{
    /* The caller has given up, and may have closed the descriptor. */
    if (spool->owners == 1)
        return ETIMEDOUT;
    ssize_t written = write(spool->fd, bytes, *count);
    int failure = written < 0 ? errno : 0;
    /* Another process may have made the descriptor non-blocking. */
    if (failure == EAGAIN)
        poll(&(struct pollfd){.fd = spool->fd, .events = POLLOUT}, 1, -1);
    *count = written < 0 ? 0 : (size_t)written;
    return failure == EAGAIN || failure == EINTR ? 0 : failure;
}

static int write_batch(struct spool *spool)
{
    int failure = 0;
    for (size_t done = 0; done < spool->writing.length && !failure;) {
        size_t count = spool->writing.length - done;
        /* In small pieces, so that a slow reader can be told from one that has stopped. */
        if (!spool->is_file && count > PIPE_BUF)
            count = PIPE_BUF;
        failure = write_some(spool, spool->writing.data + done, &count);
        done += count;
        spool->written += count;
    }
    buffer_clear(&spool->writing);
    return failure;
}

static void *write_backlog(void *context)
{
    struct spool *spool = context;
    pthread_mutex_lock(&spool->lock);
    while (!spool->failure && (spool->waiting.length > 0 || !spool->closing)) {
        if (spool->waiting.length == 0) {
            pthread_cond_wait(&spool->changed, &spool->lock);
            continue;
        }
        struct buffer empty = spool->writing;
        spool->writing = spool->waiting;
        spool->waiting = empty;
        pthread_cond_signal(&spool->emptied);
        pthread_mutex_unlock(&spool->lock);
        int failure = write_batch(spool);
        pthread_mutex_lock(&spool->lock);
        spool->failure = failure;
    }
    pthread_cond_signal(&spool->emptied);
    pthread_mutex_unlock(&spool->lock);
    let_go(spool);
    return NULL;
}

struct spool *spool_open(int fd, size_t backlog_max)
{
    struct spool *spool = malloc(sizeof *spool);
    if (!spool)
        return NULL;
    struct stat status;
    *spool = (struct spool){.fd = fd,
                            .is_file = fstat(fd, &status) == 0 && S_ISREG(status.st_mode),
                            .backlog_max = backlog_max,
                            .owners = 2,
                            .lock = PTHREAD_MUTEX_INITIALIZER,
                            .changed = PTHREAD_COND_INITIALIZER,
                            .emptied = PTHREAD_COND_INITIALIZER};
    if (thread_start(&spool->thread, write_backlog, spool))
        return spool;
    free(spool);
    return NULL;
}

bool spool_write(struct spool *spool, const void *bytes, size_t count)
{
    pthread_mutex_lock(&spool->lock);
    size_t before = spool->waiting.length;
    if (!spool->failure && count <= spool->backlog_max - before)
        buffer_append(&spool->waiting, bytes, count);
    bool taken = spool->waiting.length == before + count;
    pthread_mutex_unlock(&spool->lock);
    pthread_cond_signal(&spool->changed);
    return taken;
}

bool spool_await_room(struct spool *spool, size_t count)
{
    pthread_mutex_lock(&spool->lock);
    bool moving = true;
    while (moving && !spool->failure && count > spool->backlog_max - spool->waiting.length) {
        size_t before = spool->written;
        struct timespec until = clock_timespec(clock_read(CLOCK_MONOTONIC) + PATIENCE_NS);
        moving =
            pthread_cond_clockwait(&spool->emptied, &spool->lock, CLOCK_MONOTONIC, &until) == 0 ||
            spool->is_file || spool->written != before;
    }
    pthread_mutex_unlock(&spool->lock);
    return moving;
}

int spool_failure(struct spool *spool)
{
    pthread_mutex_lock(&spool->lock);
    int failure = spool->failure;
    pthread_mutex_unlock(&spool->lock);
    return failure;
}

static bool join_while_it_moves(struct spool *spool)
{
    size_t before;
    do {
        before = spool->written;
        struct timespec until = clock_timespec(clock_read(CLOCK_MONOTONIC) + PATIENCE_NS);
        if (pthread_clockjoin_np(spool->thread, NULL, CLOCK_MONOTONIC, &until) == 0)
            return true;
    } while (spool->is_file || spool->written != before);
    return false;
}

int spool_close(struct spool *spool)
{
    pthread_mutex_lock(&spool->lock);
    spool->closing = true;
    pthread_mutex_unlock(&spool->lock);
    pthread_cond_signal(&spool->changed);

    /* A thread that is stuck in a write is left to end by itself, or with the process. */
    bool joined = join_while_it_moves(spool);
    if (!joined)
        pthread_detach(spool->thread);
    int failure = joined ? spool->failure : ETIMEDOUT;
    let_go(spool);
    return failure;
}
