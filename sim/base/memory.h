/*
 * The heap, for all that stands below the host.
 *
 * A caller handles NULL as it would from malloc. But much is lost in silence when memory runs out,
 * such as a line of a message or a delayed frame, and a verdict must not rest on such a run. So
 * failures are counted too, for each thread as errno is: an entry point compares the count before
 * and after its work. All that these return is given back with free().
 */
#ifndef PMSIM_BASE_MEMORY_H
#define PMSIM_BASE_MEMORY_H

#include <stddef.h>
#include <stdint.h>

/* As malloc, calloc, realloc, strdup and strndup. */
void *memory_allocate(size_t size);
void *memory_zeroed(size_t count, size_t size);
void *memory_resize(void *block, size_t size);
char *memory_copy_text(const char *text);
char *memory_copy_prefix(const char *text, size_t length_max);

/* Counts a failure of a library that allocates by itself. */
void memory_note_failure(void);

/* How many allocations have failed on this thread. */
uint64_t memory_failures(void);

#endif
