/*
 * The whole cycles of a recording at another rate, made a page at a time as they are asked for and
 * shared by all who play them. A short recording is made once; of a long one the latest pages stay.
 */
#ifndef PMSIM_WAVEFORMS_RECORDING_RESAMPLE_CACHE_H
#define PMSIM_WAVEFORMS_RECORDING_RESAMPLE_CACHE_H

#include "waveforms/recording/cycles.h"

#define RESAMPLE_CACHE_PAGE 512

struct resample_cache_plan {
    struct grid *grid;
    struct cycles cycles;
    double skews_s[CAPTURE_INPUTS_MAX];
    double rate_hz;
    bool loop;
};

struct resample_cache;

/* NULL if memory runs out. */
struct resample_cache *resample_cache_create(const struct resample_cache_plan *plan);
void resample_cache_destroy(struct resample_cache *cache);

/* In samples. A loop goes on from its first after its last. */
uint64_t resample_cache_length(const struct resample_cache *cache);

/* RESAMPLE_CACHE_PAGE samples of each input in turn, valid until the next call. */
const float *resample_cache_page(struct resample_cache *cache, uint64_t page);

#endif
