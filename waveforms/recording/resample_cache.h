/*
 * The whole cycles of a recording at another rate, made a page at a time as they are asked for and
 * shared by all who play them. A short recording is made once; of a long one the latest pages stay.
 */
#ifndef PMSIM_WAVEFORMS_RECORDING_RESAMPLE_CACHE_H
#define PMSIM_WAVEFORMS_RECORDING_RESAMPLE_CACHE_H

#include "waveforms/recording/cycles.h"

#define RENDITION_PAGE 512

struct rendition_plan {
    struct grid *grid;
    struct cycles cycles;
    double skews_s[CAPTURE_INPUTS_MAX];
    double rate_hz;
    bool loop;
};

struct rendition;

/* NULL if memory runs out. */
struct rendition *rendition_create(const struct rendition_plan *plan);
void rendition_destroy(struct rendition *rendition);

/* In samples. A loop goes on from its first after its last. */
uint64_t rendition_length(const struct rendition *rendition);

/* RENDITION_PAGE samples of each input in turn, valid until the next call. */
const float *rendition_page(struct rendition *rendition, uint64_t page);

#endif
