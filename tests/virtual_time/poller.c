/*
 * poller STYLE ENDPOINT REQUEST SIZE COUNT PERIOD_MS
 *
 * Sends REQUEST, which is in hex, COUNT times, and waits for SIZE bytes of reply. ENDPOINT is can0
 * or the name of one of pmsim's variables. STYLE is poll, threads, busy, or quiet for the first
 * without output. The masters beside this one take the same words and print the same lines.
 */
#include <arpa/inet.h>
#include <fcntl.h>
#include <linux/can.h>
#include <net/if.h>
#include <poll.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define MS 1000000LL
#define TIMEOUT (50 * MS)

struct master {
    int fd;
    size_t size, length;
    unsigned char reply[256];
    pthread_mutex_t lock;
    pthread_cond_t arrived;
};

static long long now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * 1000 * MS + time.tv_nsec;
}

static struct timespec as_timespec(long long time)
{
    return (struct timespec){time / (1000 * MS), time % (1000 * MS)};
}

static int open_endpoint(const char *name)
{
    const char *text = getenv(name);
    if (!text) {
        struct sockaddr_can can = {.can_family = AF_CAN, .can_ifindex = (int)if_nametoindex(name)};
        int fd = socket(AF_CAN, SOCK_RAW, CAN_RAW);
        return bind(fd, (struct sockaddr *)&can, sizeof can) == 0 ? fd : -1;
    }
    if (text[0] == '/')
        return open(text, O_RDWR | O_NOCTTY);
    struct sockaddr_in address = {.sin_family = AF_INET,
                                  .sin_port = htons(strtol(strrchr(text, ':') + 1, NULL, 10)),
                                  .sin_addr = {htonl(INADDR_LOOPBACK)}};
    int fd = socket(AF_INET, SOCK_STREAM, 0);
    return connect(fd, (struct sockaddr *)&address, sizeof address) == 0 ? fd : -1;
}

static void take(struct master *master)
{
    unsigned char bytes[64];
    ssize_t count = read(master->fd, bytes, sizeof bytes);
    pthread_mutex_lock(&master->lock);
    if (count <= 0 || master->length + count > sizeof master->reply)
        exit(3);
    memcpy(master->reply + master->length, bytes, count);
    master->length += count;
    pthread_cond_signal(&master->arrived);
    pthread_mutex_unlock(&master->lock);
}

static _Noreturn void *keep_taking(void *master)
{
    for (;;)
        take(master);
}

static void await_reply(struct master *master, const char *style, long long deadline)
{
    if (strcmp(style, "threads") == 0) {
        const struct timespec until = as_timespec(deadline);
        pthread_mutex_lock(&master->lock);
        while (master->length < master->size &&
               pthread_cond_clockwait(&master->arrived, &master->lock, CLOCK_MONOTONIC, &until) ==
                   0) {
        }
        pthread_mutex_unlock(&master->lock);
        return;
    }
    for (long long left; master->length < master->size && (left = deadline - now()) > 0;)
        if (poll(&(struct pollfd){master->fd, POLLIN, 0}, 1,
                 strcmp(style, "busy") == 0 ? 0 : (int)((left + MS - 1) / MS)) > 0)
            take(master);
}

static void show(struct master *master, long long time)
{
    printf("%lld ", time / MS);
    for (size_t i = 0; i < master->length; i++)
        printf("%02x", master->reply[i]);
    puts(master->length < master->size ? "lost" : "");
}

static void wait_until(const char *style, long long time)
{
    const struct timespec until = as_timespec(time);
    while (now() < time)
        if (strcmp(style, "busy") != 0)
            clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL);
}

int main(int argc, char **argv)
{
    if (argc != 7)
        return 2;
    const char *style = argv[1];
    struct master master = {.fd = open_endpoint(argv[2]),
                            .size = strtoul(argv[4], NULL, 10),
                            .lock = PTHREAD_MUTEX_INITIALIZER,
                            .arrived = PTHREAD_COND_INITIALIZER};
    unsigned char request[64];
    size_t length = 0;
    for (const char *hex = argv[3]; *hex; hex += 2)
        request[length++] = strtoul((char[]){hex[0], hex[1], '\0'}, NULL, 16);
    pthread_t reader;
    if (strcmp(style, "threads") == 0)
        pthread_create(&reader, NULL, keep_taking, &master);

    long long start = now();
    long long period = strtol(argv[6], NULL, 10) * MS;
    for (long i = 1, count = strtol(argv[5], NULL, 10); i <= count; i++) {
        wait_until(style, start + i * period);
        master.length = 0;
        if (write(master.fd, request, length) < 0)
            exit(3);
        await_reply(&master, style, now() + TIMEOUT);
        if (strcmp(style, "quiet") != 0)
            show(&master, now() - start);
    }
    exit(0);
}
