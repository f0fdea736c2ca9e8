/*
 * The replies that the real meter still owes: those that its twin has given. It finds those that
 * are missing, late or out of order, and keeps the reply times.
 */
#ifndef PMSIM_HOST_CAPTURE_COMPARE_DEBTS_H
#define PMSIM_HOST_CAPTURE_COMPARE_DEBTS_H

#include "sim/host/capture/compare/tally.h"

#define DEBTS_MAX 160

struct debt {
    struct event request, simulated;
    uint64_t place;
    bool excused;   /* the real meter may have been set up not to send it */
    bool passed;    /* a later request of its kind has been answered, */
    bool overtaken; /* and that reply could not have been its own */
};

/* Set `tally`, and zero the rest. */
struct debts {
    struct tally *tally;
    time_ns last_heard; /* the caller keeps it, on CAN */
    time_ns latency;    /* of the last reply */
    time_ns slowest;
    size_t count;
    struct debt list[DEBTS_MAX]; /* oldest first */
};

/* The result lasts until the list next changes, as does that of debts_find. */
struct debt *debts_add(struct debts *debts, const struct captured *request,
                       const struct event *simulated);

typedef bool debt_test(const void *context, const struct debt *debt, const struct event *real);

/* Of those that pass the test, the one whose age is most like the last reply's; or NULL. */
struct debt *debts_find(struct debts *debts, const struct event *real, debt_test *test,
                        const void *context);

static inline struct exchange debt_exchange(const struct debt *debt, const struct captured *real)
{
    return (struct exchange){&debt->request, &real->event, &debt->simulated, real->place};
}

/* `real` is the reply, right or wrong. The caller judges its bytes. */
void debts_settle(struct debts *debts, struct debt *debt, const struct captured *real);
void debts_remove(struct debts *debts, struct debt *debt);

/* Gives up waiting for the old ones. */
void debts_expire(struct debts *debts, time_ns now);

/* Nothing more will come on that connection, or on any. Those that had time enough are missing. */
#define ALL_CONNECTIONS UINT32_MAX
void debts_close(struct debts *debts, uint32_t connection, time_ns now, bool untimed);

/* Forgets the requests of that connection, from that time on. */
void debts_forgive(struct debts *debts, uint32_t connection, time_ns since);

#endif
