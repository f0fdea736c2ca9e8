#include <fcntl.h>
#include <mqueue.h>
#include <netinet/in.h>
#include <pty.h>
#include <semaphore.h>
#include <spawn.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/msg.h>
#include <sys/wait.h>

#include "calls.h"

void children(void)
{
    int status;
    pid_t child;
    siginfo_t info;
    handle(SIGCHLD, 0);
    LATER(2, _exit(5));
    CHECK(waitpid(-1, &status, WNOHANG) == 0);
    CHECK(wait(&status) > 0 && WEXITSTATUS(status) == 5 && handled == 1);
    TOOK(2);
    CHECK(posix_spawnp(&child, "false", NULL, NULL, (char *[]){"false", NULL}, environ) == 0);
    CHECK(waitid(P_PID, child, &info, WEXITED) == 0 && info.si_status == 1);
    CHECK(posix_spawn(&child, "/no/such", NULL, NULL, (char *[]){"x", NULL}, environ) == ENOENT);
    FAILS(wait(NULL), ECHILD);
    TOOK(0);
}

static void *wait_for_ever(void *unused)
{
    pause();
    return unused;
}

void killed_children(void)
{
    static const int signals[] = {SIGKILL, SIGTERM};
    for (int i = 0; i < 2; i++) {
        int status, ends[2];
        CHECK(pipe(ends) == 0);
        pid_t child = fork();
        if (child == 0) {
            spawn(wait_for_ever, NULL);
            nap(100);
        }
        close(ends[1]);
        nap(1);
        CHECK(kill(child, signals[i]) == 0 && read(ends[0], &status, 1) == 0);
        CHECK(wait(&status) == child && WTERMSIG(status) == signals[i]);
        TOOK(1);
    }
}

void job_control(void)
{
    int status = 0;
    pid_t child = fork();
    if (child == 0) {
        spawn(wait_for_ever, NULL);
        nap(2);
        _exit(0);
    }
    nap(1);
    CHECK(kill(child, SIGSTOP) == 0 && waitpid(child, &status, WUNTRACED) == child);
    CHECK(WIFSTOPPED(status));
    nap(4);
    CHECK(waitpid(child, &status, WNOHANG) == 0);
    CHECK(kill(child, SIGCONT) == 0 && wait(&status) == child && status == 0);
    TOOK(5);
}

void shared_semaphores(void)
{
    sem_t *semaphore =
        mmap(NULL, sizeof *semaphore, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    CHECK(sem_init(semaphore, 1, 0) == 0);
    LATER(3, sem_post(semaphore); nap(5));
    const struct timespec until = from_now(CLOCK_REALTIME, 1);
    FAILS(sem_timedwait(semaphore, &until), ETIMEDOUT);
    TOOK(1);
    CHECK(sem_wait(semaphore) == 0);
    TOOK(2);
}

void file_locks(void)
{
    char path[32];
    int fd = memfd_create("lock", 0);
    struct flock whole = {.l_type = F_WRLCK};
    snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    LATER(0, flock(open(path, O_RDWR), LOCK_EX); nap(2));
    LATER(0, fcntl(fd, F_SETLK, &whole); nap(4));
    nap(1);
    FAILS(flock(fd, LOCK_EX | LOCK_NB), EWOULDBLOCK);
    CHECK(flock(fd, LOCK_EX) == 0);
    TOOK(2);
    CHECK(fcntl(fd, F_SETLKW, &whole) == 0);
    TOOK(2);
}

void queues(void)
{
    char name[32];
    struct {
        long type;
        char text[8];
    } message = {1, "x"};
    snprintf(name, sizeof name, "/pmsim-test-%d", getpid());
    mqd_t queue = mq_open(name, O_RDWR | O_CREAT, 0600, &(struct mq_attr){0, 1, 8, 0, {0}});
    mq_unlink(name);
    const struct timespec until = from_now(CLOCK_REALTIME, 1);
    LATER(3, mq_send(queue, "x", 1, 0));
    FAILS(mq_timedreceive(queue, message.text, 8, NULL, &until), ETIMEDOUT);
    TOOK(1);
    CHECK(mq_receive(queue, message.text, 8, NULL) == 1);
    TOOK(2);

    int id = msgget(IPC_PRIVATE, 0600);
    LATER(2, msgsnd(id, &message, 1, 0));
    ssize_t length = msgrcv(id, &message, 8, 0, 0);
    msgctl(id, IPC_RMID, NULL);
    CHECK(length == 1);
    TOOK(2);
}

#define LARGE 1000000

static void read_pattern(int fd)
{
    unsigned char bytes[4096];
    long done = 0;
    for (ssize_t count; (count = read(fd, bytes, sizeof bytes)) > 0;)
        for (ssize_t i = 0; i < count; i++)
            CHECK(bytes[i] == done++ % 251);
    CHECK(done == LARGE);
}

void large_writes(void)
{
    static unsigned char bytes[LARGE];
    for (int i = 0; i < LARGE; i++)
        bytes[i] = i % 251;
    for (int kind = 0; kind < 2; kind++) {
        int ends[2], status;
        CHECK((kind ? socketpair(AF_UNIX, SOCK_STREAM, 0, ends) : pipe(ends)) == 0);
        LATER(2, close(ends[1]); read_pattern(ends[0]));
        CHECK(write(ends[1], bytes, LARGE) == LARGE && close(ends[1]) == 0);
        CHECK(wait(&status) > 0 && status == 0);
        TOOK(2);
    }
}

/* VTIME counts tenths of a second, whatever the unit is. */
void terminals(void)
{
    int own, other;
    char bytes[8];
    struct termios settings = {.c_cflag = CREAD | CS8, .c_cc[VTIME] = 2};
    CHECK(openpty(&own, &other, NULL, &settings, NULL) == 0);
    long long start = read_clock(CLOCK_MONOTONIC);
    CHECK(read(other, bytes, sizeof bytes) == 0);
    CHECK(is_about(read_clock(CLOCK_MONOTONIC) - start - 200000000, 0));

    settings = (struct termios){.c_cflag = CREAD | CS8, .c_cc[VMIN] = 4};
    CHECK(tcsetattr(other, TCSANOW, &settings) == 0);
    start = read_clock(CLOCK_MONOTONIC);
    LATER(1, CHECK(write(own, "ab", 2) == 2));
    LATER(2, CHECK(write(own, "cde", 3) == 3));
    CHECK(read(other, bytes, sizeof bytes) == 5 && memcmp(bytes, "abcde", 5) == 0);
    CHECK(is_about(read_clock(CLOCK_MONOTONIC) - start, 2));
}

static void call_and_write(const struct sockaddr_in *address)
{
    int fd = socket(AF_INET, SOCK_STREAM, 0);
    CHECK(connect(fd, (const struct sockaddr *)address, sizeof *address) == 0);
    for (int i = 0; i < 30; i++)
        CHECK(write(fd, "x", 1) == 1);
    nap(5);
}

void connections(void)
{
    char bytes[30];
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    struct sockaddr *name = (struct sockaddr *)&address;
    int server = socket(AF_INET, SOCK_STREAM, 0);
    CHECK(bind(server, name, sizeof address) == 0);
    CHECK(getsockname(server, name, &(socklen_t){sizeof address}) == 0);
    FAILS(connect(socket(AF_INET, SOCK_STREAM, 0), name, sizeof address), ECONNREFUSED);
    CHECK(listen(server, 1) == 0);
    LATER(2, call_and_write(&address));
    CHECK(recv(accept(server, NULL, NULL), bytes, sizeof bytes, MSG_WAITALL) == sizeof bytes);
    TOOK(2);
}
