/* Getting the library of preload/ into the programs that this process starts. */
#ifndef PMSIM_HOST_PRELOADING_H
#define PMSIM_HOST_PRELOADING_H

#include <stdio.h>

#include "sim/base/error.h"

/* Zeroed, it holds nothing. */
struct preloading {
    FILE *library; /* open only if LD_PRELOAD could not spell its path */
};

/*
 * Refuses a command that would run without the library: a static, setuid or foreign program, or a
 * script of one. One that cannot be found or read passes, and is for whoever starts it to report.
 */
bool preloading_check_command(const char *command, struct error *error);

/* Whether there is such a program to be run. */
bool preloading_finds_command(const char *command);

/* Finds the library beside this program, and puts it into this process's environment. */
bool preloading_start(struct preloading *preloading, struct error *error);
void preloading_free(struct preloading *preloading);

#endif
