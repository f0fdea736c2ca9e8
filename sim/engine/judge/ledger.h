/*
 * The ledger: every reading that the meters have put on the wire in a form that a correct master
 * may take, and the last frames that it must not take.
 */
#ifndef PMSIM_ENGINE_JUDGE_LEDGER_H
#define PMSIM_ENGINE_JUDGE_LEDGER_H

#include "sim/engine/judge/finding.h"
#include "sim/engine/judge/template.h"
#include "sim/engine/world/world.h"

/* Different values of one reading. A meter makes one a second. */
#define LEDGER_VALUES_MAX 16384
#define LEDGER_SUSPECTS 16
#define LEDGER_TRANSACTIONS 32

struct sent_value {
    double value;
    time_ns time;      /* when it was last sent */
    uint64_t position; /* in the history, likewise */
    uint32_t bits;     /* as a number, whatever their order on the wire */
    uint16_t divisor;  /* that makes the value of an integer; 0 for a float */
};

/* The values of one reading. */
struct track {
    struct sent_value *ring;
    uint32_t capacity, count, next;
    /* Its Modbus registers, as last read one at a time. */
    struct track_half {
        bool known;
        uint16_t address, word;
        time_ns time;
    } halves[2];
};

struct account {
    struct track tracks[METER_READINGS];
    struct tag open_request;                    /* the last over RTU, until it is answered */
    uint16_t transactions[LEDGER_TRANSACTIONS]; /* of the last requests over TCP */
    uint64_t request_count;
};

/* A frame that a wrong value may be made of. */
struct suspect {
    enum diagnosis flaw;
    size_t meter;
    struct event event;
};

/* Set the first two fields, and zero the rest. */
struct ledger {
    const struct world *world;
    time_ns max_age;

    time_ns time; /* of the event that is being entered */
    uint64_t position;
    /* A master mostly gets the same Modbus reply again, so its repetitions are entered as one. */
    struct {
        struct event event; /* with the time of the last */
        uint64_t position;
        bool is_pending;
    } reply;
    struct account *accounts[WORLD_DEVICES_MAX];
    uint64_t suspect_count;
    struct suspect suspects[LEDGER_SUSPECTS];
};

/* Enters an event that has this position in the history. Returns whether it carried a reading. */
bool ledger_see(struct ledger *ledger, const struct event *event, uint64_t position);

/* To be called before values are looked up. */
void ledger_settle(struct ledger *ledger);

/* A value that was sent, with 0 for the newest; NULL past the oldest that is kept. */
const struct sent_value *ledger_value(const struct ledger *ledger, struct reading_place place,
                                      size_t age);

/* The newest value that would be printed so, or NULL. */
const struct sent_value *ledger_find(const struct ledger *ledger, struct reading_place place,
                                     const struct printed *printed);

/* Likewise from 0 for the newest. */
const struct suspect *ledger_suspect(const struct ledger *ledger, size_t age);

void ledger_free(struct ledger *ledger);

/* For the readers of each wire, which return as ledger_see does. */

bool ledger_see_can(struct ledger *ledger, const struct event *event);
bool ledger_see_modbus(struct ledger *ledger, const struct event *event);

/* NULL without memory. */
struct account *ledger_account(struct ledger *ledger, size_t meter);
void ledger_add(struct ledger *ledger, struct reading_place place, struct sent_value sent);
void ledger_add_suspect(struct ledger *ledger, size_t meter, const struct event *event,
                        enum diagnosis flaw);

#endif
