/* The kinds of fault. */
#include <inttypes.h>

#include "sim/engine/faults/fault.h"
#include "sim/engine/faults/masks.h"

#define FAIR(...) .trials = {__VA_ARGS__}
#define UNFAIR .trials = {{0}}

/*
 * An RTU reply says neither which request it answers nor which registers it holds, so there nothing
 * is fair that brings a sound reply after its time-out. An SDO reply names its object, a raw CAN
 * reply its value, and a TCP reply its transaction. Only RTU has a check of the data that a master
 * can see.
 */
/* clang-format off */
const struct fault_info fault_table[FAULT_KIND_COUNT] = {
    [FAULT_DROP] = {"drop", "", "", "the frame is not sent", ANY, SENT, FAIR({ANY, ""})},
    [FAULT_IGNORE] = {"ignore", "", "", "the request is not heard", ANY, HEARD, FAIR({ANY, ""})},
    [FAULT_DELAY] = {"delay", "D [jitter D]", "400ms",
        "the frame is late by D, and by up to the jitter more", ANY, SENT,
        FAIR({ANY, "", 50}, {CAN | TCP, "", 150}, {CAN | TCP, "", 105}, {CAN | TCP, "", 250})},
    /* The copy follows at once, so an RTU master is rid of it before it asks again. */
    [FAULT_DUPLICATE] = {"duplicate", "", "", "the frame is sent twice", ANY, SENT,
        FAIR({ANY, ""})},
    [FAULT_REORDER] = {"reorder", "", "",
        "the frame is held, and sent after the next one of its target", ANY, SENT,
        FAIR({CAN | TCP, ""})},
    [FAULT_CORRUPT] = {"corrupt", "", "", "one to three bits are flipped", ANY, SENT,
        FAIR({RTU, ""})},
    [FAULT_REPLACE] = {"replace", "BYTES [crc]", "DEADBEEF",
        "these bytes are sent instead; .. keeps a byte", ANY, SENT, UNFAIR},
    /* Over TCP, a longer stump could be made whole by the reply that follows it. */
    [FAULT_LENGTH] = {"length", "N", "4", "the frame is cut to N bytes, or padded with 00",
        ANY, SENT, FAIR({ANY, "4"}, {CAN, "0"}, {CAN, "7"}, {RTU, "1"}, {TCP, "8"})},
    /* A master may rightly give up an object that is said not to exist. These say "not now". */
    [FAULT_ABORT] = {"abort", "CODE", "06090011",
        "the request is refused with this SDO abort code", CANOPEN, SDO,
        FAIR({CANOPEN, "08000000"}, {CANOPEN, "05040000"})},
    [FAULT_NO_SIZE] = {"no-size", "", "", "an SDO upload indicates no size", CANOPEN, SDO,
        FAIR({CANOPEN, ""})},
    [FAULT_WRONG_SIZE] = {"wrong-size", "N", "4", "an SDO upload indicates N bytes", CANOPEN, SDO,
        FAIR({CANOPEN, "4"}, {CANOPEN, "1"})},
    [FAULT_WRONG_INDEX] = {"wrong-index", "", "",
        "an SDO reply names the index after the right one", CANOPEN, SDO, FAIR({CANOPEN, ""})},
    /* Over TCP it may be of an earlier connection, which counted from the same transaction. */
    [FAULT_STALE] = {"stale", "", "", "the previous reply is sent instead", ANY, REPLIES,
        FAIR({CAN, ""})},
    [FAULT_WRONG_TOGGLE] = {"wrong-toggle", "", "",
        "the toggle of an SDO segment or a guarding reply is inverted", CANOPEN, SDO | GUARD,
        FAIR({CANOPEN, ""})},
    [FAULT_WRONG_STATE] = {"wrong-state", "S", "stopped",
        "guarding and heartbeats report the NMT state S", CANOPEN, GUARD | ON(SERVICE_HEARTBEAT),
        FAIR({CANOPEN, "pre-operational"}, {CANOPEN, "stopped"})},
    [FAULT_EXCEPTION] = {"exception", "N", "04",
        "the request is refused with this Modbus exception", MODBUS, REGISTERS,
        FAIR({MODBUS, "04"}, {MODBUS, "06"}, {TCP, "0B"})},
    [FAULT_BAD_CRC] = {"bad-crc", "", "", "the reply's CRC is wrong", RTU, REGISTERS,
        FAIR({RTU, ""})},
    [FAULT_WRONG_UNIT] = {"wrong-unit", "", "", "the reply names another address", MODBUS,
        REGISTERS, FAIR({MODBUS, ""})},
    [FAULT_WRONG_TRANSACTION] = {"wrong-transaction", "", "",
        "the reply carries another transaction number", TCP, REGISTERS,
        FAIR({TCP, "", .needs_lockstep = true})},
    [FAULT_SPLIT] = {"split", "N [D]", "3 50ms", "the reply pauses after byte N", MODBUS, REGISTERS,
        FAIR({MODBUS, "3"}, {TCP, "9"}, {RTU, "1", 50}, {TCP, "9", 150})},
    [FAULT_MERGE] = {"merge", "", "",
        "the reply is held, and written together with the next", MODBUS, REGISTERS,
        FAIR({TCP, ""})},
    [FAULT_PREFIX] = {"prefix", "BYTES", "00", "noise comes before the reply", MODBUS, REGISTERS,
        FAIR({MODBUS, "00"})},
    [FAULT_SUFFIX] = {"suffix", "BYTES", "00", "noise comes after the reply", MODBUS, REGISTERS,
        FAIR({MODBUS, "00"})},
    [FAULT_ECHO] = {"echo", "", "", "the request is sent back before the reply", MODBUS, REGISTERS,
        FAIR({MODBUS, ""})},
    [FAULT_DISCONNECT] = {"disconnect", "", "",
        "the TCP connection is reset in place of the reply", MODBUS, REGISTERS, FAIR({TCP, ""})},
    [FAULT_REFUSE] = {"refuse", "", "", "new TCP connections are refused", MODBUS, REGISTERS,
        FAIR({TCP, ""})},
    [FAULT_FREEZE] = {"freeze", "", "", "the readings stop changing", ANY, 0, UNFAIR},
    [FAULT_FORCE] = {"force", "READING|all VALUE", "v.a nan",
        "the reading has this value, which may be nan or inf", ANY, 0,
        FAIR({ANY, "all nan for", 300}, {ANY, "all inf for", 300})},
    /* More than this would outrun the margin that a master rightly gives a period. */
    [FAULT_CLOCK] = {"clock", "P%", "10%",
        "the meter's clock runs fast, or slow if P is negative", ANY, 0,
        FAIR({CAN, "-2% for", 1000})},
    [FAULT_HANG] = {"hang", "", "", "the meter has power, and neither hears nor sends", ANY, 0,
        FAIR({ANY, "for", 300}, {ANY, "for", 2000})},
    [FAULT_BUS_OFF] = {"bus-off", "", "",
        "the meter leaves the bus, and comes back with EMCY 8140h when the fault ends", CAN, 0,
        FAIR({CAN, "for", 300})},
    [FAULT_BABBLE] = {"babble", "FRAME every D", "081#0010010000000000 every 1ms",
        "the meter sends this frame over and over", CAN, 0,
        FAIR({CAN, "0FF#0010010000000000 every 10ms for", 300})},
};
/* clang-format on */

const char *const fault_target_names[SERVICE_COUNT] = {
    [SERVICE_NMT] = "nmt",
    [SERVICE_SYNC] = "sync",
    [SERVICE_EMCY] = "emcy",
    [SERVICE_PDO] = "pdo",
    [SERVICE_SDO] = "sdo",
    [SERVICE_GUARD] = "guard",
    [SERVICE_HEARTBEAT] = "heartbeat",
    [SERVICE_BOOTUP] = "bootup",
    [SERVICE_MODBUS] = "modbus",
};

void fault_trial_format(enum fault_kind kind, const struct fault_trial *trial, time_ns timeout,
                        struct buffer *out)
{
    buffer_printf(out, "%s%s%s", fault_table[kind].name, *trial->arguments ? " " : "",
                  trial->arguments);
    int64_t ms = (timeout / 100 * trial->timeout_percent + NS_PER_MS - 1) / NS_PER_MS;
    if (trial->timeout_percent > 0)
        buffer_printf(out, " %" PRId64 "ms", ms > 0 ? ms : 1);
}
