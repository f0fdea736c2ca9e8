/*
 * The CANopen slave of a -CPS meter. It is passive: it is handed frames and the meter's time, and
 * says when it next wants to run. It is not called while the meter has no power.
 */
#ifndef PMSIM_DEVICE_CANOPEN_CANOPEN_H
#define PMSIM_DEVICE_CANOPEN_CANOPEN_H

#include "od/od.h"
#include "sim/base/can.h"
#include "sim/device/meter/meter.h"

#define CANOPEN_TPDO_COUNT OD_TPDO_COUNT
/* NMT, SYNC, SDO and guarding, and a remote request for each TPDO. */
#define CANOPEN_FILTER_MAX (4 + CANOPEN_TPDO_COUNT)

enum nmt_state { NMT_STOPPED = 4, NMT_OPERATIONAL = 5, NMT_PRE_OPERATIONAL = 127 };

enum nmt_command {
    NMT_START = 1,
    NMT_STOP = 2,
    NMT_ENTER_PRE_OPERATIONAL = 128,
    NMT_RESET_NODE = 129,
    NMT_RESET_COMMUNICATION = 130
};

/* Beside the state, in a guarding reply. */
#define GUARD_TOGGLE 0x80U

#define EMCY_MANUFACTURER_BYTES 5

/* What an EMCY frame holds. */
struct emergency {
    uint16_t code;
    uint8_t error_register;
    uint8_t manufacturer[EMCY_MANUFACTURER_BYTES]; /* the first two go into 1003h too */
};

struct canopen;

/* `meter` must outlive the result, which is NULL without memory. */
struct canopen *canopen_create(struct meter *meter, struct can_sink sink);
void canopen_destroy(struct canopen *node);

/* Starts afresh, as at power-on, and sends the boot-up. */
void canopen_start(struct canopen *node, time_ns now);

/* Returns false for a frame that is meant for this node and malformed. */
bool canopen_receive(struct canopen *node, const struct can_msg *msg, time_ns now);

/* When canopen_tick is next due, or TIME_NEVER. Any call that takes a time may change it. */
time_ns canopen_deadline(const struct canopen *node);
void canopen_tick(struct canopen *node, time_ns now);

/* What `msg` would be to this node if it heard it now; SERVICE_NONE if nothing. */
struct tag canopen_classify(const struct canopen *node, const struct can_msg *msg);

/* What the frame asks of this node, even if its NMT state makes it deaf to that. */
struct tag canopen_classify_request(const struct canopen *node, const struct can_msg *msg);

/* The 11-bit identifiers that the node acts on, and a number that changes whenever they do. */
size_t canopen_filter(const struct canopen *node, uint16_t ids[CANOPEN_FILTER_MAX]);
unsigned canopen_filter_version(const struct canopen *node);

/* Raises an error, with its EMCY and history entry. Code 0 clears all errors. */
void canopen_emergency(struct canopen *node, struct emergency error, time_ns now);

enum nmt_state canopen_state(const struct canopen *node);
const char *nmt_state_name(enum nmt_state state);
enum led canopen_run_led(const struct canopen *node);

/* How often the master has let the life time run out, over all resets. */
unsigned canopen_life_guard_events(const struct canopen *node);

#endif
