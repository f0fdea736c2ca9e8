/*
 * calls CASE: one family of system calls, each with the result that the manual pages give.
 * `calls` alone lists the cases.
 *
 * Waits are in units of 10 s, and must be exact. With a second argument a unit is 100 ms and
 * they may be late, so that the kernel itself can be asked whether these expectations are right.
 */
#ifndef PMSIM_TESTS_VIRTUAL_TIME_CALLS_H
#define PMSIM_TESTS_VIRTUAL_TIME_CALLS_H

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

/* clang-format off */
#define CASES(X) \
    X(clocks) X(sleeps) X(polling) X(socket_timeouts) X(busy_loops) X(bad_pointers) \
    X(alarms) X(posix_timers) X(timer_fds) \
    X(interruptions) X(restarts) X(masks) X(profiling) X(main_thread_takes_signals) X(jumps_from_handlers) \
    X(conditions) X(inheriting_mutexes) X(cancellation) X(main_thread_ends_first) X(exec_in_a_thread) \
    X(children) X(killed_children) X(job_control) X(shared_semaphores) X(file_locks) X(queues) \
    X(large_writes) X(terminals) X(connections)
/* clang-format on */

#define DECLARE(name) void name(void);
CASES(DECLARE)

#define CHECK(condition) check(condition, #condition, __FILE__, __LINE__)
#define FAILS(call, reason) CHECK((call) == -1 && errno == (reason))
void check(bool holds, const char *text, const char *file, int line);

/* Checks how many units have passed since the last such check. */
#define TOOK(count) CHECK(took(count))
bool took(int count);
bool is_about(long long nanoseconds, int count);

long long units(int count); /* in nanoseconds */
long long read_clock(clockid_t clock);
int milliseconds(int count);
struct timespec span(int count);
struct timeval span_us(int count);
struct timespec from_now(clockid_t clock, int count);
void nap(int count);

/* The handler counts in `handled`. */
extern volatile sig_atomic_t handled;
void handle(int number, int flags);

pthread_t spawn(void *(*run)(void *), void *argument);

/* A child that naps, does the action, and ends with status 0. */
#define LATER(count, action)                                                                       \
    do {                                                                                           \
        if (fork() == 0) {                                                                         \
            nap(count);                                                                            \
            action;                                                                                \
            _exit(0);                                                                              \
        }                                                                                          \
    } while (0)

#endif
