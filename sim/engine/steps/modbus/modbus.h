/* The forms of the step `modbus`, and what they share. */
#ifndef PMSIM_ENGINE_STEPS_MODBUS_MODBUS_H
#define PMSIM_ENGINE_STEPS_MODBUS_MODBUS_H

#include "sim/engine/scenario/syntax/pattern.h"
#include "sim/engine/steps/modbus/master.h"

#define MODBUS_INTERFACES (1U << INTERFACE_MODBUS_RTU | 1U << INTERFACE_MODBUS_TCP)

/* Two of the longest replies, merged. */
#define MODBUS_STEP_BYTES_MAX (2 * MODBUS_TCP_FRAME_MAX)
/* The readings of a block. */
#define MODBUS_STEP_VALUES_MAX (METER_CHANNELS * READING_COUNT)

/* What is to come back. */
enum outcome {
    OUTCOME_OPEN, /* the step does not say: any reply but an exception will do */
    OUTCOME_DATA,
    OUTCOME_EXCEPTION,
    OUTCOME_SILENCE, /* from here on, no bytes come */
    OUTCOME_RESET,
    OUTCOME_CLOSED,
    OUTCOME_REFUSED,
};

struct byte_pattern {
    size_t length;
    uint8_t bytes[MODBUS_STEP_BYTES_MAX];
    bool any[MODBUS_STEP_BYTES_MAX];
};

/* `read` and `write` */
struct exchange_form {
    const struct modbus_function *function;
    uint16_t first, count;
    uint8_t exception;
    bool has_unit;
    uint8_t unit;
    uint8_t pdu[MODBUS_PDU_MAX];
    size_t pdu_length;

    /* A read expects one of these, or neither. */
    struct byte_pattern words;
    struct number_pattern values[MODBUS_STEP_VALUES_MAX];
    size_t value_count;

    size_t meter; /* that is being asked */
    bool asked;
    struct modbus_frame sent;
};

/* `send` and `expect`, with bytes */
struct bytes_form {
    struct byte_pattern pattern;
    bool crc;   /* the last two bytes are the CRC of the others */
    bool alone; /* they are exactly one write */
};

struct modbus_step {
    enum progress (*run)(struct step *step, struct runner *runner);
    const struct model *model; /* of the first Modbus meter named */
    size_t meter;              /* and its index */
    enum outcome outcome;
    time_ns within;
    union {
        struct exchange_form exchange;
        struct bytes_form bytes;
    };
};

/* Each takes over after the words of its name, and sets `run`. */
bool modbus_parse_read(struct step *step, struct scan *scan, struct error *error);
bool modbus_parse_write(struct step *step, struct scan *scan, struct error *error);
bool modbus_parse_send(struct step *step, struct scan *scan, struct error *error);
bool modbus_parse_reconnect(struct step *step, struct scan *scan, struct error *error);
bool modbus_parse_expect(struct step *step, struct scan *scan, struct error *error);
bool modbus_parse_expect_request(struct step *step, struct scan *scan, struct error *error);
bool modbus_parse_expect_no_request(struct step *step, struct scan *scan, struct error *error);
bool modbus_parse_wait(struct step *step, struct scan *scan, struct error *error);

enum progress modbus_run_exchange(struct step *step, struct runner *runner);

bool modbus_scan_table(struct scan *scan, enum modbus_table *table);
bool modbus_scan_address(struct scan *scan, uint16_t *address, struct error *error);
bool modbus_scan_bytes(struct scan *scan, struct byte_pattern *pattern, bool wildcards,
                       struct error *error);

/* If they come next: `no reply`, `reset`, `closed` or `refused`; and `within D`, or `for D` of a
 * silence. */
bool modbus_scan_no_reply(struct modbus_step *arguments, struct scan *scan, struct error *error);
bool modbus_scan_deadline(struct modbus_step *arguments, struct scan *scan, struct error *error);

/* Whether the first `count` bytes fit the pattern. */
bool byte_pattern_matches(const struct byte_pattern *pattern, const uint8_t *bytes, size_t count);
void byte_pattern_format(const struct byte_pattern *pattern, struct buffer *out);

/* Runs a step whose outcome is a silence or the end of the connection. */
enum progress modbus_await_no_reply(enum outcome outcome, struct connection *connection,
                                    struct runner *runner);

#endif
