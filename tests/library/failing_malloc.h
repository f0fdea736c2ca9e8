/*
 * A heap in which one allocation fails, whoever asks for it: pmsim, the C library or another.
 * It is linked into a test, or preloaded into a program with FAIL_ALLOCATION=N.
 */
#ifndef PMSIM_TESTS_LIBRARY_FAILING_MALLOC_H
#define PMSIM_TESTS_LIBRARY_FAILING_MALLOC_H

#include <stdbool.h>

/* The allocation of that number fails, counted from 1 and from now. */
void failing_malloc_arm(long number);

/* Returns whether it has failed. */
bool failing_malloc_disarm(void);

#endif
