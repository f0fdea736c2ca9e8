#include <string.h>

#include "calls.h"

#define SECOND 1000000000LL

static bool is_real;
static long long mark;
volatile sig_atomic_t handled;

void check(bool holds, const char *text, const char *file, int line)
{
    if (holds)
        return;
    fprintf(stderr, "%s:%d: %s (errno %d)\n", file, line, text, errno);
    _exit(1);
}

long long units(int count)
{
    return count * (is_real ? SECOND / 10 : 10 * SECOND);
}

long long read_clock(clockid_t clock)
{
    struct timespec time;
    CHECK(clock_gettime(clock, &time) == 0);
    return time.tv_sec * SECOND + time.tv_nsec;
}

bool is_about(long long nanoseconds, int count)
{
    return llabs(nanoseconds - units(count)) <= (is_real ? units(1) / 2 : 0);
}

bool took(int count)
{
    long long before = mark;
    mark = read_clock(CLOCK_MONOTONIC);
    if (!is_about(mark - before, count))
        fprintf(stderr, "it took %lld ns\n", mark - before);
    return is_about(mark - before, count);
}

int milliseconds(int count)
{
    return (int)(units(count) / 1000000);
}

struct timespec span(int count)
{
    return (struct timespec){units(count) / SECOND, units(count) % SECOND};
}

struct timeval span_us(int count)
{
    return (struct timeval){span(count).tv_sec, span(count).tv_nsec / 1000};
}

struct timespec from_now(clockid_t clock, int count)
{
    long long time = read_clock(clock) + units(count);
    return (struct timespec){time / SECOND, time % SECOND};
}

void nap(int count)
{
    const struct timespec time = span(count);
    CHECK(nanosleep(&time, NULL) == 0);
}

static void count_signal(int number)
{
    (void)number;
    handled++;
}

void handle(int number, int flags)
{
    CHECK(sigaction(number, &(struct sigaction){.sa_handler = count_signal, .sa_flags = flags},
                    NULL) == 0);
}

pthread_t spawn(void *(*run)(void *), void *argument)
{
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, run, argument) == 0);
    return thread;
}

int main(int argc, char **argv)
{
#define ROW(name) {#name, name},
    static const struct {
        const char *name;
        void (*run)(void);
    } cases[] = {CASES(ROW)};
    is_real = argc > 2;
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        if (argc == 1) {
            puts(cases[i].name);
        } else if (strcmp(argv[1], cases[i].name) == 0) {
            mark = read_clock(CLOCK_MONOTONIC);
            cases[i].run();
            puts("done");
        }
    }
}
