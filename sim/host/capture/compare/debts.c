#include "sim/host/capture/compare/debts.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

/* A reply that takes longer breaks masters: the Python package canopen waits for 300 ms. */
#define LATE (250 * NS_PER_MS)
#define WAIT_MAX (10 * NS_PER_S)

/* A reply is overdue after this, or after so many times the slowest, whichever is longer. */
#define OVERDUE_MIN (50 * NS_PER_MS)
#define OVERDUE_FACTOR 4

void debts_remove(struct debts *debts, struct debt *debt)
{
    assert(debt >= debts->list && debt < debts->list + debts->count);
    size_t following = (size_t)(debts->list + --debts->count - debt);
    memmove(debt, debt + 1, following * sizeof *debt);
}

static void write_off(struct debts *debts, struct debt *debt)
{
    struct diagnosis diagnosis;
    diagnose_missing(&diagnosis, debt->simulated.tag.service == SERVICE_BOOTUP ? ASSUMED_BOOT_UP
                                                                               : ASSUMED_ONE_REPLY);
    const struct exchange exchange = {&debt->request, NULL, &debt->simulated, debt->place};
    /* A CAN meter that has not been heard since may have no power: its boot-up will tell. */
    bool in_doubt = debt->request.medium == MEDIUM_CAN && debt->request.time >= debts->last_heard;
    if (!debt->excused)
        (in_doubt ? tally_add_in_doubt : tally_add)(debts->tally, &diagnosis, &exchange);
    debts_remove(debts, debt);
}

struct debt *debts_add(struct debts *debts, const struct captured *request,
                       const struct event *simulated)
{
    if (debts->count == DEBTS_MAX)
        write_off(debts, debts->list);
    struct debt *debt = &debts->list[debts->count++];
    *debt =
        (struct debt){.request = request->event, .simulated = *simulated, .place = request->place};
    return debt;
}

struct debt *debts_find(struct debts *debts, const struct event *real, debt_test *test,
                        const void *context)
{
    struct debt *best = NULL;
    time_ns asked = real->time - debts->latency;
    for (struct debt *debt = debts->list; debt < debts->list + debts->count; debt++)
        if ((!best || llabs(debt->request.time - asked) < llabs(best->request.time - asked)) &&
            test(context, debt, real))
            best = debt;
    return best;
}

/* Whether a listener can tell, and whether it is the meter's doing and not that of arbitration. */
static bool is_overtaking(const struct debt *later, const struct debt *earlier)
{
    const struct can_msg *ours = &later->simulated.can;
    const struct can_msg *theirs = &earlier->simulated.can;
    if (later->request.medium != MEDIUM_CAN)
        return true;
    if (ours->id != theirs->id)
        return ours->id > theirs->id || later->request.time - earlier->request.time > OVERDUE_MIN;
    if (later->simulated.tag.service == SERVICE_GUARD)
        return ours->data[0] != theirs->data[0];
    return later->simulated.tag.service == SERVICE_SDO &&
           memcmp(later->request.can.data, earlier->request.can.data, CAN_MSG_DATA_MAX) != 0;
}

static void pass_earlier(struct debts *debts, const struct debt *debt)
{
    for (struct debt *earlier = debts->list; earlier < debt; earlier++) {
        if (earlier->simulated.tag.service != debt->simulated.tag.service ||
            earlier->request.connection != debt->request.connection)
            continue;
        earlier->passed = true;
        earlier->overtaken |= is_overtaking(debt, earlier);
    }
}

static void judge_time(struct debts *debts, const struct debt *debt, const struct captured *real,
                       time_ns latency)
{
    const struct exchange exchange = debt_exchange(debt, real);
    bool boots = debt->simulated.tag.service == SERVICE_BOOTUP;
    struct diagnosis diagnosis;
    if (debt->overtaken) {
        diagnosis_set(&diagnosis, ASSUMED_ONE_REPLY, "out of order, after a later one");
        diagnosis_set_fault(&diagnosis, "reorder");
        diagnosis_set_remedy(&diagnosis, "`delay %lldms`", (long long)(latency / NS_PER_MS));
        tally_add(debts->tally, &diagnosis, &exchange);
    } else if (latency > LATE) {
        diagnosis_set(&diagnosis, boots ? ASSUMED_BOOT_UP : ASSUMED_REPLY_TIME,
                      "late, by over 250 ms");
        diagnosis_set_fault(&diagnosis, "delay %lldms", (long long)(latency / NS_PER_MS));
        tally_add(debts->tally, &diagnosis, &exchange);
    } else {
        debts->tally->borne_out[ASSUMED_ONE_REPLY]++;
    }
}

void debts_settle(struct debts *debts, struct debt *debt, const struct captured *real)
{
    time_ns latency = time_later(real->event.time - debt->request.time, 0);
    tally_add_time(debts->tally, debt->simulated.tag.service, latency);
    judge_time(debts, debt, real, latency);
    if (!debt->passed && debt->simulated.tag.service != SERVICE_BOOTUP) {
        debts->latency = latency;
        debts->slowest = time_later(debts->slowest, latency);
    }
    pass_earlier(debts, debt);
    debts_remove(debts, debt);
}

void debts_expire(struct debts *debts, time_ns now)
{
    while (debts->count > 0 && now - debts->list[0].request.time > WAIT_MAX)
        write_off(debts, debts->list);
}

static bool is_of(const struct debt *debt, uint32_t connection)
{
    return connection == ALL_CONNECTIONS || debt->request.connection == connection;
}

void debts_close(struct debts *debts, uint32_t connection, time_ns now, bool untimed)
{
    time_ns overdue =
        untimed ? DEBTS_MAX / 8 * NS_PER_US
                : time_later(OVERDUE_MIN, OVERDUE_FACTOR * time_earlier(debts->slowest, WAIT_MAX));
    for (struct debt *debt = debts->list; debt < debts->list + debts->count;) {
        if (!is_of(debt, connection)) {
            debt++;
        } else if (debt->passed || debt->excused || now - debt->request.time >= overdue) {
            write_off(debts, debt);
        } else {
            tally_note(debts->tally,
                       "a request is not judged, as the %s ends before its "
                       "reply is overdue",
                       connection == ALL_CONNECTIONS ? "capture" : "connection");
            debts_remove(debts, debt);
        }
    }
}

void debts_forgive(struct debts *debts, uint32_t connection, time_ns since)
{
    for (size_t i = debts->count; i-- > 0;)
        if (is_of(&debts->list[i], connection) && debts->list[i].request.time >= since)
            debts_remove(debts, &debts->list[i]);
}
