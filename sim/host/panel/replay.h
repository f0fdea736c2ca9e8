/* The run so far, as a scenario that tests a master. */
#ifndef PMSIM_HOST_PANEL_REPLAY_H
#define PMSIM_HOST_PANEL_REPLAY_H

#include <jansson.h>

#include "sim/engine/steps/session.h"

/* Set the first field, and zero the rest. */
struct replay {
    const struct session *session;
    int crash_status;   /* with which the master has ended the run, or 0 */
    struct buffer text; /* as of the last update */
};

/* Appends the file. After a crash it ends with a watch, which the master has to outlive. */
void replay_write(const struct replay *replay, struct buffer *out);

/*
 * Brings `text` up to date. Returns the offset of the first line that is not as it was, or
 * SIZE_MAX if nothing has changed.
 */
size_t replay_update(struct replay *replay);

/* For a page that has `text` up to the line at `offset`: how many lines to keep, and the rest. */
json_t *replay_from(const struct replay *replay, size_t offset);

void replay_free(struct replay *replay);

#endif
