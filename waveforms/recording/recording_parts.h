/* What a recording is made of. For recording.c and playback.c alone. */
#ifndef PMSIM_RECORDING_RECORDING_PARTS_H
#define PMSIM_RECORDING_RECORDING_PARTS_H

#include "waveforms/recording/resample_cache.h"

/* A recording keeps these until it is closed, so that playbacks can come and go cheaply. */
struct shared_cache {
    double rate_hz;
    bool loop;
    struct resample_cache *cache;
    struct shared_cache *next;
};

struct recording {
    struct capture capture;
    struct rows *rows;
    struct grid *grid;
    struct cycles cycles;
    bool has_frequency;          /* found in the samples, not assumed */
    struct shared_cache *caches; /* an empty first link, and then the list */
};

#endif
