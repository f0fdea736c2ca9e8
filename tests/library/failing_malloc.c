#include "failing_malloc.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

/* The real heap is AddressSanitizer's if that is there, and otherwise glibc's. */
void *asan_malloc(size_t) __asm__("__interceptor_malloc") __attribute__((weak));
void *asan_calloc(size_t, size_t) __asm__("__interceptor_calloc") __attribute__((weak));
void *asan_realloc(void *, size_t) __asm__("__interceptor_realloc") __attribute__((weak));
void *glibc_malloc(size_t) __asm__("__libc_malloc");
void *glibc_calloc(size_t, size_t) __asm__("__libc_calloc");
void *glibc_realloc(void *, size_t) __asm__("__libc_realloc");

/* Once it is shared, one count runs through a program and all that it forks. */
static atomic_long own_countdown, *countdown = &own_countdown;

void failing_malloc_arm(long number)
{
    *countdown = number;
}

bool failing_malloc_disarm(void)
{
    return atomic_exchange(countdown, 0) <= 0;
}

static bool fails(void)
{
    if (atomic_fetch_sub(countdown, 1) != 1)
        return false;
    errno = ENOMEM;
    return true;
}

void *malloc(size_t size)
{
    return fails() ? NULL : (asan_malloc ? asan_malloc : glibc_malloc)(size);
}

void *calloc(size_t nmemb, size_t size)
{
    return fails() ? NULL : (asan_calloc ? asan_calloc : glibc_calloc)(nmemb, size);
}

void *realloc(void *ptr, size_t size)
{
    return fails() ? NULL : (asan_realloc ? asan_realloc : glibc_realloc)(ptr, size);
}

/* AddressSanitizer's own two would pass us by. */
char *strndup(const char *string, size_t n)
{
    size_t length = strnlen(string, n);
    char *copy = calloc(length + 1, 1);
    return copy ? memcpy(copy, string, length) : NULL;
}

char *strdup(const char *s)
{
    return strndup(s, strlen(s));
}

__attribute__((constructor)) static void start(void)
{
    const char *number = getenv("FAIL_ALLOCATION");
    if (!number)
        return;
    countdown =
        mmap(NULL, sizeof *countdown, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    failing_malloc_arm(strtol(number, NULL, 10));
}

__attribute__((destructor)) static void end(void)
{
    if (!failing_malloc_disarm())
        fputs("no allocation failed\n", stderr);
}
