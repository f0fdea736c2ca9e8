/* The scenario files that a command line names, directly or by their folder. */
#ifndef PMSIM_CLI_SCENARIO_LIST_H
#define PMSIM_CLI_SCENARIO_LIST_H

#include "sim/base/error.h"

/* Zeroed, it is empty. */
struct scenario_list {
    char **paths;
    size_t count;
    size_t root_length; /* so much of each path says only where pmsim is installed */
};

/* A folder gives every *.ini in it and below it, in the order of their names, and must have one. */
bool scenario_list_add(struct scenario_list *list, const char *path, struct error *error);
void scenario_list_free(struct scenario_list *list);

#endif
