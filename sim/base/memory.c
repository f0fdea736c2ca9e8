#include "sim/base/memory.h"

#include <stdlib.h>
#include <string.h>

static _Thread_local uint64_t failures;

void memory_note_failure(void)
{
    failures++;
}

uint64_t memory_failures(void)
{
    return failures;
}

static void *counted(void *block)
{
    if (!block)
        memory_note_failure();
    return block;
}

/* Of 0 bytes, the C library may return NULL and mean no failure. */
static size_t at_least_one(size_t size)
{
    return size > 0 ? size : 1;
}

void *memory_allocate(size_t size)
{
    return counted(malloc(at_least_one(size)));
}

void *memory_zeroed(size_t count, size_t size)
{
    return counted(calloc(at_least_one(count), at_least_one(size)));
}

void *memory_resize(void *block, size_t size)
{
    return counted(realloc(block, at_least_one(size)));
}

char *memory_copy_text(const char *text)
{
    return counted(strdup(text));
}

char *memory_copy_prefix(const char *text, size_t length_max)
{
    return counted(strndup(text, length_max));
}
