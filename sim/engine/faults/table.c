/* The kinds of fault. */
#include <inttypes.h>

#include "sim/engine/faults/fault.h"
#include "sim/engine/faults/masks.h"

/* clang-format off */
#define FAIR(...) .trials = {__VA_ARGS__}
#define WITH(on, text) TIMED(on, text, 0)
#define TIMED(on, text, percent) {(on), (text), (percent)}
#define UNFAIR .trials = {{0}}

/*
 * An RTU reply says neither which request it answers nor which registers it holds, so there nothing
 * is fair that brings a sound reply after its time-out. An SDO reply names its object, a raw CAN
 * reply its value, and a TCP reply its transaction. Only RTU has a check of the data that a master
 * can see.
 */
const struct fault_info fault_table[FAULT_KIND_COUNT] = {
    [FAULT_DROP] = {"drop", "", "", "the frame is not sent", ANY, SENT, FAIR(WITH(ANY, ""))},
    [FAULT_IGNORE] = {"ignore", "", "", "the request is not heard", ANY, HEARD,
        FAIR(WITH(ANY, ""))},
    [FAULT_DELAY] = {"delay", "D [jitter D]", "400ms",
        "the frame is late by D, and by up to the jitter more", ANY, SENT,
        FAIR(TIMED(ANY, "", 50), TIMED(CAN | TCP, "", 150), TIMED(CAN | TCP, "", 105),
             TIMED(CAN | TCP, "", 250))},
    /* The copy follows at once, so an RTU master is rid of it before it asks again. */
    [FAULT_DUPLICATE] = {"duplicate", "", "", "the frame is sent twice", ANY, SENT,
        FAIR(WITH(ANY, ""))},
    [FAULT_REORDER] = {"reorder", "", "",
        "the frame is held, and sent after the next one of its target", ANY, SENT,
        FAIR(WITH(CAN | TCP, ""))},
    [FAULT_CORRUPT] = {"corrupt", "", "", "one to three bits are flipped", ANY, SENT,
        FAIR(WITH(RTU, ""))},
    [FAULT_REPLACE] = {"replace", "BYTES [crc]", "DEADBEEF",
        "these bytes are sent instead; .. keeps a byte", ANY, SENT, UNFAIR},
    /* Over TCP, a longer stump could be made whole by the reply that follows it. */
    [FAULT_LENGTH] = {"length", "N", "4", "the frame is cut to N bytes, or padded with 00",
        ANY, SENT,
        FAIR(WITH(ANY, "4"), WITH(CAN, "0"), WITH(CAN, "7"), WITH(RTU, "1"), WITH(TCP, "8"))},
    /* A master may rightly give up an object that is said not to exist. These say "not now". */
    [FAULT_ABORT] = {"abort", "CODE", "06090011",
        "the request is refused with this SDO abort code", CANOPEN, SDO,
        FAIR(WITH(CANOPEN, "08000000"), WITH(CANOPEN, "05040000"))},
    [FAULT_NO_SIZE] = {"no-size", "", "", "an SDO upload indicates no size", CANOPEN, SDO,
        FAIR(WITH(CANOPEN, ""))},
    /* With a smaller size the bytes are still true, so a master that takes them does no harm. */
    [FAULT_WRONG_SIZE] = {"wrong-size", "N", "4", "an SDO upload indicates N bytes", CANOPEN, SDO,
        FAIR(WITH(CANOPEN, "4"))},
    [FAULT_WRONG_INDEX] = {"wrong-index", "", "",
        "an SDO reply names the index after the right one", CANOPEN, SDO, FAIR(WITH(CANOPEN, ""))},
    /* Over TCP it may be of an earlier connection, which counted from the same transaction. */
    [FAULT_STALE] = {"stale", "", "", "the previous reply is sent instead", ANY, REPLIES,
        FAIR(WITH(CAN, ""))},
    [FAULT_WRONG_TOGGLE] = {"wrong-toggle", "", "",
        "the toggle of an SDO segment or a guarding reply is inverted", CANOPEN, SDO | GUARD,
        FAIR(WITH(CANOPEN, ""))},
    [FAULT_WRONG_STATE] = {"wrong-state", "S", "stopped",
        "guarding and heartbeats report the NMT state S", CANOPEN, GUARD | ON(SERVICE_HEARTBEAT),
        FAIR(WITH(CANOPEN, "pre-operational"), WITH(CANOPEN, "stopped"))},
    [FAULT_EXCEPTION] = {"exception", "N", "04",
        "the request is refused with this Modbus exception", MODBUS, REGISTERS,
        FAIR(WITH(MODBUS, "04"), WITH(MODBUS, "06"), WITH(TCP, "0B"))},
    [FAULT_BAD_CRC] = {"bad-crc", "", "", "the reply's CRC is wrong", RTU, REGISTERS,
        FAIR(WITH(RTU, ""))},
    [FAULT_WRONG_UNIT] = {"wrong-unit", "", "", "the reply names another address", MODBUS,
        REGISTERS, FAIR(WITH(MODBUS, ""))},
    [FAULT_WRONG_TRANSACTION] = {"wrong-transaction", "[N]", "1000",
        "the reply's transaction number is too high by N, or by 1", TCP, REGISTERS,
        FAIR(WITH(TCP, "1000"))},
    [FAULT_SPLIT] = {"split", "N [D]", "3 50ms", "the reply pauses after byte N", MODBUS, REGISTERS,
        FAIR(WITH(MODBUS, "3"), WITH(TCP, "9"), TIMED(RTU, "1", 50), TIMED(TCP, "9", 150))},
    [FAULT_MERGE] = {"merge", "", "",
        "the reply is held, and written together with the next", MODBUS, REGISTERS,
        FAIR(WITH(TCP, ""))},
    [FAULT_PREFIX] = {"prefix", "BYTES", "00", "noise comes before the reply", MODBUS, REGISTERS,
        FAIR(WITH(MODBUS, "00"))},
    [FAULT_SUFFIX] = {"suffix", "BYTES", "00", "noise comes after the reply", MODBUS, REGISTERS,
        FAIR(WITH(MODBUS, "00"))},
    [FAULT_ECHO] = {"echo", "", "", "the request is sent back before the reply", MODBUS, REGISTERS,
        FAIR(WITH(MODBUS, ""))},
    [FAULT_DISCONNECT] = {"disconnect", "", "",
        "the TCP connection is reset in place of the reply", MODBUS, REGISTERS,
        FAIR(WITH(TCP, ""))},
    [FAULT_REFUSE] = {"refuse", "", "", "new TCP connections are refused", MODBUS, REGISTERS,
        FAIR(WITH(TCP, ""))},
    [FAULT_FREEZE] = {"freeze", "", "", "the readings stop changing", ANY, 0, UNFAIR},
    /* In an integer register, infinity is the largest number, and looks real. */
    [FAULT_FORCE] = {"force", "READING|all VALUE", "v.a nan",
        "the reading has this value, which may be nan or inf", ANY, 0,
        FAIR(TIMED(ANY, "all nan for", 300), TIMED(CAN, "all inf for", 300))},
    /* More than this would outrun the margin that a master rightly gives a period. */
    [FAULT_CLOCK] = {"clock", "P%", "10%",
        "the meter's clock runs fast, or slow if P is negative", ANY, 0,
        FAIR(TIMED(CAN, "-2% for", 1000))},
    [FAULT_HANG] = {"hang", "", "", "the meter has power, and neither hears nor sends", ANY, 0,
        FAIR(TIMED(ANY, "for", 300), TIMED(ANY, "for", 2000))},
    [FAULT_BUS_OFF] = {"bus-off", "", "",
        "the meter leaves the bus, and comes back with EMCY 8140h when the fault ends", CAN, 0,
        FAIR(TIMED(CAN, "for", 300))},
    [FAULT_BABBLE] = {"babble", "FRAME every D", "081#0010010000000000 every 1ms",
        "the meter sends this frame over and over", CAN, 0,
        FAIR(TIMED(CAN, "0FF#0010010000000000 every 10ms for", 300))},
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
