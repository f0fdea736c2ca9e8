/* The failures that a search has met: one for each cause, confirmed, shrunk and written down. */
#ifndef PMSIM_CLI_EXPLORE_FINDINGS_H
#define PMSIM_CLI_EXPLORE_FINDINGS_H

#include "sim/cli/explore/symptom.h"

#define FINDINGS_MAX 64

/* Set the first two fields, and zero the rest. */
struct findings {
    struct runs *runs;
    const char *folder;

    size_t count;
    struct found {
        struct symptom symptom;
        struct run run;
        bool confirmed;
        size_t runs_failed;
        bool triggers[TROUBLES_MAX]; /* the troubles that bring it about */
        struct buffer path;          /* empty if its file could not be written */
    } items[FINDINGS_MAX];
};

/* Takes a run that is done. If it shows a new failure, this runs more, and prints and writes it. */
void findings_consider(struct findings *findings, struct run *run);

void findings_free(struct findings *findings);

#endif
