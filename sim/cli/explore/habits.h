/* What a master does on the wire, learned from the events of one run. It holds no pointer. */
#ifndef PMSIM_CLI_EXPLORE_HABITS_H
#define PMSIM_CLI_EXPLORE_HABITS_H

#include "sim/base/buffer.h"
#include "sim/engine/scenario/scenario.h"

/* Past these, the rest goes unexplored. */
#define EXCHANGES_MAX 256
#define SITES_MAX 512

enum exchange_kind {
    EXCHANGE_REQUEST,
    EXCHANGE_REPORT, /* what a meter sends unasked */
    EXCHANGE_CONNECTION,
};

/* One kind of traffic with one meter, as finely as a fault can be aimed. */
struct exchange {
    enum exchange_kind kind;
    size_t meter;
    struct tag tag;
    uint32_t can_id;                  /* of raw CAN: the meter's frame */
    enum model_interface interface;   /* that the master speaks */
    bool answered;                    /* a request that has had a reply */
    uint32_t count;                   /* of its occurrences */
    time_ns first, last, longest_gap; /* between two of them */
};

/* An occurrence of an exchange that is unlike those before it, in what precedes it. */
struct site {
    size_t exchange;
    size_t previous; /* the exchange before it, or EXCHANGES_MAX */
    uint32_t skip;   /* occurrences before this one */
};

/* Zeroed, it has seen nothing. */
struct habits {
    struct exchange exchanges[EXCHANGES_MAX];
    size_t exchange_count;
    struct site sites[SITES_MAX]; /* in the order of time */
    size_t site_count;
    bool overflowed;
    size_t latest; /* exchange, plus 1 */

    uint32_t requests_this_second, requests_a_second_max;
    int64_t second;
    uint32_t connections, connections_max;
};

void habits_see(struct habits *habits, const struct event *event);

/* Whether it goes on to the end of a run of this length, unlike what belongs to a start-up. */
bool exchange_recurs(const struct exchange *exchange, time_ns end);

/* The longest gap of those that recur, or 0. */
time_ns habits_period(const struct habits *habits, time_ns end);

/* As an EVENT: "request main sdo 3202:1". If `broadly`, any exchange of that service. */
void exchange_format_event(const struct exchange *exchange, const struct scenario *scenario,
                           bool broadly, struct buffer *out);

/* Likewise as the target of a fault: " on sdo 3202:1". It may be empty. */
void exchange_format_target(const struct exchange *exchange, bool broadly, struct buffer *out);

#endif
