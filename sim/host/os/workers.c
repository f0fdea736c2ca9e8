#include "sim/host/os/workers.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

struct workers {
    size_t count, busy;
    struct pollfd *pipes; /* on which the results come; -1 in a free slot */
    double *progress;     /* shared with the jobs */
    struct worker {
        pid_t pid;
        struct job job;
    } slots[];
};

struct workers *workers_create(size_t count)
{
    struct workers *workers = calloc(1, sizeof *workers + count * sizeof *workers->slots);
    struct pollfd *pipes = workers ? malloc(count * sizeof *pipes) : NULL;
    void *progress = pipes ? mmap(NULL, count * sizeof(double), PROT_READ | PROT_WRITE,
                                  MAP_SHARED | MAP_ANONYMOUS, -1, 0)
                           : MAP_FAILED;
    if (progress == MAP_FAILED) {
        free(pipes);
        free(workers);
        return NULL;
    }
    *workers = (struct workers){.count = count, .pipes = pipes, .progress = progress};
    for (size_t i = 0; i < count; i++)
        pipes[i] = (struct pollfd){.fd = -1, .events = POLLIN};
    /* If it came in ignored, the kernel would throw the statuses away. */
    signal(SIGCHLD, SIG_DFL);
    return workers;
}

static struct job reap(struct workers *workers, size_t slot)
{
    struct worker *worker = &workers->slots[slot];
    int status = -1;
    while (waitpid(worker->pid, &status, 0) < 0 && errno == EINTR) {
    }
    close(workers->pipes[slot].fd);
    workers->pipes[slot].fd = -1;
    workers->progress[slot] = 0;
    workers->busy--;
    worker->job.whole = status == 0 && !worker->job.result.failed;
    return worker->job;
}

void workers_destroy(struct workers *workers)
{
    if (!workers)
        return;
    for (size_t i = 0; i < workers->count; i++) {
        if (workers->pipes[i].fd < 0)
            continue;
        kill(workers->slots[i].pid, SIGKILL);
        struct job job = reap(workers, i);
        buffer_free(&job.result);
    }
    munmap(workers->progress, workers->count * sizeof(double));
    free(workers->pipes);
    free(workers);
}

bool workers_have_room(const struct workers *workers)
{
    return workers->busy < workers->count;
}

size_t workers_busy(const struct workers *workers)
{
    return workers->busy;
}

double workers_progress(const struct workers *workers)
{
    double sum = 0;
    for (size_t i = 0; i < workers->count; i++)
        sum += workers->progress[i];
    return sum;
}

static bool write_all(int fd, const struct buffer *bytes)
{
    for (size_t sent = 0; sent < bytes->length;) {
        ssize_t count = write(fd, bytes->data + sent, bytes->length - sent);
        if (count < 0 && errno != EINTR)
            return false;
        sent += count > 0 ? (size_t)count : 0;
    }
    return true;
}

static void leave_owner(pid_t owner)
{
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != owner)
        _exit(EXIT_FAILURE);
    setpgid(0, 0);
    int nothing = open("/dev/null", O_RDONLY);
    if (nothing > STDIN_FILENO) {
        dup2(nothing, STDIN_FILENO);
        close(nothing);
    }
}

bool workers_start(struct workers *workers, size_t number, job_function *work, void *context,
                   struct error *error)
{
    assert(workers_have_room(workers));
    size_t slot = 0;
    while (workers->pipes[slot].fd >= 0)
        slot++;
    struct worker *worker = &workers->slots[slot];
    worker->job =
        (struct job){.number = number, .slot = slot, .progress = &workers->progress[slot]};

    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return error_set(error, "cannot start a job: %s; try fewer --jobs", strerror(errno));
    pid_t owner = getpid();
    fflush(NULL);
    worker->pid = fork();
    if (worker->pid == 0) {
        leave_owner(owner);
        work(context, &worker->job);
        bool sent = !worker->job.result.failed && write_all(ends[1], &worker->job.result);
        exit(sent ? EXIT_SUCCESS : EXIT_FAILURE);
    }
    if (worker->pid < 0) {
        error_set(error, "cannot start a job: %s; try fewer --jobs", strerror(errno));
        close(ends[0]);
    } else {
        workers->pipes[slot].fd = ends[0];
        workers->busy++;
    }
    close(ends[1]);
    return worker->pid > 0;
}

/* Returns whether the result has come to its end. */
static bool read_result(struct workers *workers, size_t slot)
{
    char bytes[16384];
    ssize_t count = read(workers->pipes[slot].fd, bytes, sizeof bytes);
    if (count > 0)
        buffer_append(&workers->slots[slot].job.result, bytes, (size_t)count);
    return count == 0 || (count < 0 && errno != EINTR);
}

bool workers_wait(struct workers *workers, time_ns timeout, struct job *job)
{
    while (poll(workers->pipes, workers->count, (int)(timeout / NS_PER_MS)) > 0) {
        for (size_t i = 0; i < workers->count; i++) {
            if (workers->pipes[i].revents && read_result(workers, i)) {
                *job = reap(workers, i);
                return true;
            }
        }
    }
    return false;
}
