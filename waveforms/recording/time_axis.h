/* Follows the times of a capture's rows: undoes wrapping, closes gaps, judges their evenness. */
#ifndef PMSIM_WAVEFORMS_RECORDING_TIME_AXIS_H
#define PMSIM_WAVEFORMS_RECORDING_TIME_AXIS_H

#include <stdbool.h>

#include "sim/base/units.h"

/* Zeroed before the first row. A copy taken at any row carries on alike. */
struct time_axis {
    /* Of the row last added, counted from the first that was kept. */
    uint64_t index;
    double time_s;

    bool has_begun;
    double stamp_s, step_s, longest_step_s;
    uint64_t kept_index;
    double kept_time_s;

    uint64_t gaps;
    double gaps_s;
    uint64_t steps, zero_steps;
    double shortest_step_s;
    double step_sizes_s[3]; /* the first that differ */
    size_t step_size_count;
};

/* A row that is not kept leaves a hole. False if the time goes back and `may_wrap` is false. */
bool time_axis_add(struct time_axis *time_axis, double stamp_s, bool keep, bool may_wrap);

struct time_axis_mark {
    double index, time_s;
};

struct time_axis_fit {
    enum { TIMES_EVEN, TIMES_UNEVEN, TIMES_TOO_COARSE } kind;
    double step_s;     /* the mean */
    bool has_open_gap; /* one that came too early or grew too slowly to be closed */
};

/* `marks` are at least two kept rows spread over the whole time axis, in order. */
struct time_axis_fit time_axis_fit(const struct time_axis *time_axis,
                                   const struct time_axis_mark *marks, size_t count);

#endif
