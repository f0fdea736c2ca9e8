/* The recordings and load curves of a scenario. Each is read once, however many meters use it. */
#ifndef PMSIM_ENGINE_SCENARIO_ASSETS_H
#define PMSIM_ENGINE_SCENARIO_ASSETS_H

#include "sim/base/error.h"
#include "waveforms/load_curve/load_curve.h"

#define ASSETS_MAX 4096

struct asset;
struct recording;

/* Zeroed, it is empty. All that it gives out lasts until assets_free. */
struct assets {
    struct asset *first;
    size_t count;
    const struct assets *base; /* or NULL: what that holds is used too, and never changed */
};

/* The texts are from assets_keep_text. */
struct recording_choice {
    const char *paths; /* absolute, with a newline between two; NULL for no recording */
    const char *map;
    double rate_hz;
};

struct load_choice {
    const char *path; /* absolute; NULL for no curve */
    struct load_options options;
};

/* Whether the column, the unit and the kind of row are the same. */
bool load_options_agree(const struct load_options *a, const struct load_options *b);

/* The same text always gives the same pointer. These three return NULL on an error. */
const char *assets_keep_text(struct assets *assets, const char *text, struct error *error);
const struct recording *assets_recording(struct assets *assets,
                                         const struct recording_choice *choice,
                                         const struct reporter *reporter, struct error *error);
const struct load_curve *assets_load_curve(struct assets *assets, const struct load_choice *choice,
                                           const struct reporter *reporter, struct error *error);

/* False if the file of a recording has failed or shrunk while it was played. */
bool assets_check(const struct assets *assets, struct error *error);

void assets_free(struct assets *assets);

#endif
