/* The inside of a node: the state of each service, and what the services ask of each other. */
#ifndef PMSIM_DEVICE_CANOPEN_NODE_H
#define PMSIM_DEVICE_CANOPEN_NODE_H

#include "sim/device/canopen/canopen.h"
#include "sim/device/canopen/sdo_frame.h"

#define INHIBIT_UNIT_NS (100 * NS_PER_US)
/* Far enough back that no inhibit time reaches from there to the start. */
#define LONG_AGO (-3600 * NS_PER_S)
#define EMCY_QUEUE_MAX 256

/* The communication parameters are all uint32_t, whatever their type, so one pointer serves. */

struct tpdo {
    uint32_t cob_id, type, inhibit_100us, event_ms;
    time_ns event_due, last_sent;
    uint64_t owed; /* transmissions that wait for the inhibit time */
    uint64_t sent;
    uint32_t syncs;        /* since the last one that counted */
    struct can_msg sample; /* type 252: as at the last SYNC; of length 0 before the first */
};

struct error_control {
    uint32_t guard_ms, life_factor, heartbeat_ms;
    time_ns life_ends, heartbeat_due;
    bool toggle;
};

struct emcy {
    uint32_t cob_id, inhibit_100us;
    uint8_t raised_register; /* of the errors that canopen_emergency raised */
    bool life_guard_error;
    uint8_t history_count;
    uint32_t history[OD_ERROR_HISTORY_MAX]; /* newest first */
    time_ns last_sent;
    size_t queue_first, queue_count;
    struct emergency queue[EMCY_QUEUE_MAX];
};

/* The segmented transfer that is under way. */
struct sdo_transfer {
    enum { TRANSFER_NONE, TRANSFER_UPLOAD, TRANSFER_DOWNLOAD } direction;
    struct od_entry entry;
    unsigned toggle; /* that the next segment must have */
    size_t done;     /* of entry.size bytes */
    time_ns expires;
    uint8_t data[METER_TEXT_MAX];
};

struct canopen {
    struct meter *meter;
    struct can_sink sink;
    enum nmt_state state;
    uint8_t id;
    unsigned filter_version;
    unsigned life_guard_events;

    uint32_t sync_cob_id;
    struct sdo_transfer sdo;
    struct error_control control;
    struct tpdo tpdos[CANOPEN_TPDO_COUNT];
    struct emcy emcy;
};

static inline void node_send(const struct canopen *node, const struct can_msg *msg, struct tag tag)
{
    node->sink.send(node->sink.context, msg, tag);
}

static inline bool node_is_cia301(const struct canopen *node)
{
    return node->meter->config.profile == PROFILE_CIA301;
}

static inline uint16_t cob_identifier(uint32_t cob_id)
{
    return (uint16_t)(cob_id & CAN_MSG_STANDARD_ID_MAX);
}

static inline bool cob_is_valid(uint32_t cob_id)
{
    return !(cob_id & OD_COB_ID_INVALID);
}

/* cob_id.c; these look at the identifier alone */
bool cob_is_free_for_tpdo(const struct canopen *node, uint32_t cob_id);
bool cob_is_free_for_sync_or_emcy(const struct canopen *node, uint32_t cob_id);

/* Each function that receives returns false for a malformed frame. */

/* nmt.c */
bool nmt_concerns(const struct canopen *node, const struct can_msg *msg);
bool nmt_receive(struct canopen *node, const struct can_msg *msg, time_ns now);
void nmt_enter(struct canopen *node, enum nmt_state state, time_ns now);
void nmt_reset_parameters(struct canopen *node);
void nmt_reset_communication(struct canopen *node, time_ns now);

/* error_control.c: boot-up, guarding and the heartbeat */
void error_control_reset(struct canopen *node);
void error_control_boot(struct canopen *node, time_ns now);
void error_control_answer(struct canopen *node, time_ns now);
void error_control_life_time_changed(struct canopen *node, time_ns now);
void error_control_heartbeat_changed(struct canopen *node, time_ns now);
time_ns error_control_deadline(const struct canopen *node);
void error_control_tick(struct canopen *node, time_ns now);

/* emcy.c */
void emcy_reset(struct canopen *node);
void emcy_drop_waiting(struct canopen *node);
void emcy_set_life_guard_error(struct canopen *node, bool present, time_ns now);
uint8_t emcy_error_register(const struct canopen *node);
time_ns emcy_deadline(const struct canopen *node);
void emcy_tick(struct canopen *node, time_ns now);

/* sdo.c */
struct tag sdo_classify(const struct canopen *node, const struct can_msg *msg);
bool sdo_receive(struct canopen *node, const struct can_msg *msg, time_ns now);
void sdo_end_transfer(struct canopen *node);
time_ns sdo_deadline(const struct canopen *node);
void sdo_tick(struct canopen *node, time_ns now);

/* tpdo.c, with the SYNC consumer */
void tpdo_reset_all(struct canopen *node);
/* Forgets what the TPDO was about to send, and counts its time and its SYNCs from now. */
void tpdo_restart(const struct canopen *node, struct tpdo *tpdo, time_ns now);
void tpdo_restart_timer(const struct canopen *node, struct tpdo *tpdo, time_ns now);
bool tpdo_allows_cob_id(const struct canopen *node, unsigned number, uint32_t cob_id);
bool tpdo_allows_type(const struct canopen *node, uint32_t type);
bool tpdo_hears_request(const struct tpdo *tpdo, uint32_t id);
void tpdo_receive_request(struct canopen *node, uint32_t id, time_ns now);
bool tpdo_receive_sync(struct canopen *node, const struct can_msg *msg, time_ns now);
time_ns tpdo_deadline(const struct canopen *node);
void tpdo_tick(struct canopen *node, time_ns now);

/* parameters.c: the writable 1xxxh entries, and their saving */
bool parameter_get(const struct canopen *node, const struct od_entry *entry, uint32_t *value);
enum sdo_abort parameter_write(struct canopen *node, const struct od_entry *entry, uint32_t value,
                               time_ns now);
void parameters_load(struct canopen *node);
bool parameters_save(struct canopen *node);

/* objects.c: the value behind each entry that is a number, as its bits on the wire */
uint32_t object_reading(const struct canopen *node, const struct od_entry *entry);
enum sdo_abort object_read(const struct canopen *node, const struct od_entry *entry,
                           uint32_t *value);
enum sdo_abort object_write(struct canopen *node, const struct od_entry *entry, uint32_t value,
                            time_ns now);

#endif
