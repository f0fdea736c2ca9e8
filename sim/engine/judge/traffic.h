/* The figures of the report: what became of the master's requests, and how it uses the wires. */
#ifndef PMSIM_ENGINE_JUDGE_TRAFFIC_H
#define PMSIM_ENGINE_JUDGE_TRAFFIC_H

#include "sim/engine/world/world.h"

/* The intervals between the times that something came. */
struct rhythm {
    uint64_t count;
    time_ns first, last, shortest, longest;
};

/* Zeroed, it is empty. */
struct traffic {
    struct meter_traffic {
        uint64_t unheard;
        uint64_t owed[SERVICE_COUNT]; /* replies to requests that it has heard */
        bool awaits_copy;             /* of a duplicated reply, which answers nothing more */
        struct rhythm guarding;
    } meters[WORLD_DEVICES_MAX];
    uint64_t for_nobody;
    bool script_spoke_last;
    struct rhythm sync;
};

void traffic_see(struct traffic *traffic, const struct event *event);

/* Append lines of the report. */
void traffic_write_requests(const struct traffic *traffic, const struct world *world,
                            struct buffer *out);
void traffic_write_wires(const struct traffic *traffic, const struct world *world,
                         struct buffer *out);

#endif
