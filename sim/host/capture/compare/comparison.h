/* The comparison of one meter with its twin, and what its files ask of each other. */
#ifndef PMSIM_HOST_CAPTURE_COMPARE_COMPARISON_H
#define PMSIM_HOST_CAPTURE_COMPARE_COMPARISON_H

#include "od/od.h"
#include "sim/device/canopen/canopen.h"
#include "sim/host/capture/compare/cadence.h"
#include "sim/host/capture/compare/debts.h"
#include "sim/host/capture/compare/twin.h"
#include "sim/host/capture/meters/listener.h"

/* The TPDOs, SDO, EMCY and error control, with room for identifiers that move. */
#define STREAMS_MAX 48
#define MODBUS_KNOWN_MAX 32

/* All that a CAN meter sends on one identifier. */
struct stream {
    struct comparison *comparison;
    uint32_t id;
    bool asked;    /* the twin has owed a reply here */
    bool answered; /* the real meter has sent what the twin did */
    bool last_was_reply;
    struct beat last;
    struct cadence cadence;
};

/*
 * A capture may begin in mid-operation, so the twin's state counts only as far as the capture has
 * shown the real meter's to be the same.
 */
struct knowledge {
    bool booted;
    enum nmt_state state; /* 0 while it is not known */
    enum nmt_state state_before;
    bool toggle, transfer, errors;
    uint32_t entries[OD_FACTORY_RESET + 1]; /* by field, a bit for each TPDO */
    bool reporting;                         /* raw CAN */
    size_t register_count;                  /* Modbus */
    uint32_t registers[MODBUS_KNOWN_MAX];
};

struct comparison {
    const struct found_meter *meter;
    size_t index; /* in the roster */
    const struct listener *listener;
    bool untimed;

    struct twin twin;
    struct tally tally;
    struct debts debts;
    struct knowledge known;
    uint64_t place, place_before; /* of the last two events that concerned it */
    struct event last_real;       /* reply, */
    struct event last_owed;       /* and the twin's in its place */
    time_ns last_asked;           /* when that was asked for */
    uint32_t unsure_connection;   /* Modbus: the capture has missed a request of it */
    size_t stream_count;
    struct stream *streams[STREAMS_MAX];
    bool out_of_memory;
};

/* can.c and modbus.c take the events that concern the meter. */
void can_take(struct comparison *comparison, const struct captured *captured);
void can_finish(struct comparison *comparison, time_ns end);
void modbus_take(struct comparison *comparison, const struct captured *captured);
void modbus_finish(struct comparison *comparison, time_ns end);

/* can_knowledge.c: what the capture shows of the meter's state. Some of it is given to the twin. */
void knowledge_take_identity(struct comparison *comparison); /* before the first event */
void knowledge_take_request(struct comparison *comparison, const struct event *request);
void knowledge_take_reply(struct comparison *comparison, const struct exchange *exchange,
                          bool alike);
void knowledge_take_boot_up(struct comparison *comparison);
/* True if the frame is the first to show the state, and the twin has been brought there. */
bool knowledge_adopt_state(struct comparison *comparison, const struct event *real);
/* Whether some state that the capture has not shown would explain it. */
bool knowledge_excuses_bytes(struct comparison *comparison, const struct exchange *exchange);
bool knowledge_excuses_extra(const struct comparison *comparison, const struct event *real);
bool knowledge_excuses_missing(const struct comparison *comparison, const struct event *simulated);

/* can_diagnosis.c */
bool can_is_alike(const struct event *real, const struct event *simulated); /* readings aside */
enum assumption can_assumption_of(const struct event *frame);
void can_diagnose(const struct comparison *comparison, const struct exchange *exchange,
                  struct diagnosis *diagnosis);
void can_diagnose_extra(const struct event *real, struct diagnosis *diagnosis);
/* Judges what needs no twin: the readings, and a TPDO's length. */
void can_judge_payload(struct comparison *comparison, const struct exchange *exchange);

/* sdo_diagnosis.c */
bool sdo_holds_reading(const struct can_msg *reply);
enum assumption sdo_assumption_of(const struct can_msg *reply);
void sdo_diagnose(const struct exchange *exchange, struct diagnosis *diagnosis);

/* modbus_diagnosis.c: judges a reply, and notes what it shows of the settings. */
void modbus_judge(struct comparison *comparison, const struct exchange *exchange);
void modbus_forget_written(struct comparison *comparison, struct tag request);

#endif
