/* The kinds of fault as one table, and what a `fault` step asks for. */
#ifndef PMSIM_ENGINE_FAULTS_FAULT_H
#define PMSIM_ENGINE_FAULTS_FAULT_H

#include "sim/device/meter/config.h"
#include "sim/device/modbus/pdu.h"
#include "sim/engine/world/event.h"

#define FAULT_BYTES_MAX 260
#define FAULT_NOISE_MAX 32 /* of `prefix` and `suffix` */

enum fault_kind {
    FAULT_DROP,
    FAULT_IGNORE,
    FAULT_DELAY,
    FAULT_DUPLICATE,
    FAULT_REORDER,
    FAULT_CORRUPT,
    FAULT_REPLACE,
    FAULT_LENGTH,
    FAULT_ABORT,
    FAULT_NO_SIZE,
    FAULT_WRONG_SIZE,
    FAULT_WRONG_INDEX,
    FAULT_STALE,
    FAULT_WRONG_TOGGLE,
    FAULT_WRONG_STATE,
    FAULT_EXCEPTION,
    FAULT_BAD_CRC,
    FAULT_WRONG_UNIT,
    FAULT_WRONG_TRANSACTION,
    FAULT_SPLIT,
    FAULT_MERGE,
    FAULT_PREFIX,
    FAULT_SUFFIX,
    FAULT_ECHO,
    FAULT_DISCONNECT,
    FAULT_REFUSE,
    FAULT_FREEZE,
    FAULT_FORCE,
    FAULT_CLOCK,
    FAULT_HANG,
    FAULT_BUS_OFF,
    FAULT_BABBLE,
    FAULT_KIND_COUNT
};

#define FAULT_BIT(kind) ((fault_set)1 << (kind))
#define FAULTS_THAT_SILENCE (FAULT_BIT(FAULT_HANG) | FAULT_BIT(FAULT_BUS_OFF))

#define FAULT_TRIALS_MAX 5

/*
 * Arguments with which a kind is fair: a correct master can survive it, and tell it from good data.
 * A kind of the whole meter comes with its `for`. Any other is fair on every target that it can
 * have, for a limited number of `times`.
 */
struct fault_trial {
    unsigned interfaces;   /* bit n: fair to a master that speaks enum model_interface n */
    const char *arguments; /* as they follow the kind */
    /* If not 0, they end in a time: this share of the master's time-out. */
    unsigned timeout_percent;
};

struct fault_info {
    const char *name;
    const char *arguments; /* as the help shows them: "D [jitter D]" */
    const char *example;   /* arguments that would do */
    const char *effect;
    unsigned interfaces; /* bit n: it applies to enum model_interface n */
    unsigned services;   /* bit n: it can be aimed at enum service n. 0: it is of the whole meter */
    struct fault_trial trials[FAULT_TRIALS_MAX]; /* simplest first; unused ones have no interface */
};

extern const struct fault_info fault_table[FAULT_KIND_COUNT];

/* Appends the kind and its arguments, as a `fault` step takes them: "delay 450ms". */
void fault_trial_format(enum fault_kind kind, const struct fault_trial *trial, time_ns timeout,
                        struct buffer *out);

/* As they follow `on`; NULL for a service that is no target. */
extern const char *const fault_target_names[SERVICE_COUNT];

struct fault_target {
    enum service service; /* SERVICE_NONE for everything, or for a target by identifier */
    bool has_id, has_index, has_sub;
    bool only_reads, only_writes; /* SDO and Modbus */
    bool has_table;
    enum modbus_table table;
    uint32_t id;
    uint16_t index; /* the SDO object, the PDO's number or the Modbus register */
    uint8_t sub;
};

struct fault_spec {
    enum fault_kind kind;
    struct fault_target target;

    uint32_t after;   /* this many matching events pass first */
    uint32_t times;   /* 0 for no limit */
    time_ns duration; /* 0 for no limit */
    double chance;    /* up to 1 */

    /* The arguments; a kind uses those that it has. */
    uint32_t number; /* a length, size, code or state, or where `split` cuts */
    time_ns time;    /* the delay, the pause of `split`, or the period of `babble` */
    time_ns jitter;
    double value; /* of `force`, or the fraction by which `clock` runs fast */
    bool all_readings;
    uint8_t channel;
    enum reading reading;
    struct can_msg frame;
    size_t length;
    uint8_t bytes[FAULT_BYTES_MAX];
    bool keep[FAULT_BYTES_MAX]; /* `..` in `replace`: that byte stays as it was */
    bool crc;                   /* of `replace`: the CRC of the bytes follows them */
};

/* Says why, if the fault cannot apply to its target or to such a meter. */
bool fault_check(const struct fault_spec *spec, const struct meter_config *config,
                 struct error *error);

bool fault_target_matches(const struct fault_target *target, const struct event *event);

#endif
