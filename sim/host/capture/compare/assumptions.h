/* The assumptions that a capture can bear out or refute. docs/fidelity.md has each by its name. */
#ifndef PMSIM_HOST_CAPTURE_COMPARE_ASSUMPTIONS_H
#define PMSIM_HOST_CAPTURE_COMPARE_ASSUMPTIONS_H

/* X(identifier, name, what it says) */
#define ASSUMPTIONS(X)                                                                             \
    X(ONE_REPLY, "one-reply", "each request gets one reply, in order, and nothing else is sent")   \
    X(REPLY_TIME, "reply-time", "a reply comes well within a master's time-out")                   \
    X(CLOCK, "clock", "the meter's timers are right to 1 %")                                       \
    X(IDENTITY, "identity", "the type, vendor, name and versions are pmsim's placeholders")        \
    X(FLOAT_READINGS, "float-readings", "every reading is a finite IEEE 754 float")                \
    X(BOOT_UP, "boot-up", "the boot-up is one byte, and comes at once")                            \
    X(NMT_STATES, "nmt-states", "the meter obeys NMT, and reports its state with a toggle")        \
    X(GUARD_LENGTH, "guard-length", "a guarding reply has 8 bytes")                                \
    X(NO_HEARTBEAT, "no-heartbeat", "the meter has no heartbeat")                                  \
    X(SDO_FORMAT, "sdo-format", "an SDO reply has 8 bytes, laid out as in CiA 301")                \
    X(SDO_ABORTS, "sdo-aborts", "what the meter refuses, and with which abort code")               \
    X(SDO_TIMEOUT, "sdo-timeout", "an idle transfer is aborted after 1 s")                         \
    X(DICTIONARY, "dictionary", "the entries, their sizes and their defaults")                     \
    X(COB_IDS, "cob-ids", "which COB-IDs the meter takes")                                         \
    X(TPDO_TRIGGERS, "tpdo-triggers", "a TPDO is sent when its type says, and at no other time")   \
    X(TPDO_LENGTH, "tpdo-length", "a TPDO is as long as its mapping")                              \
    X(EMCY_CAUSES, "emcy-causes", "only life guarding gives an EMCY: 8130h, and then 0000h")       \
    X(EMCY_BYTES, "emcy-bytes", "an EMCY has 8 bytes, and the last five are 0")                    \
    X(RAW_REPLIES, "raw-replies",                                                                  \
      "the listed raw CAN frames are answered as listed, and no others")                           \
    X(RAW_REPORTING, "raw-reporting", "each period, every flagged value is sent as if polled")     \
    X(MODBUS_MAP, "modbus-map", "which registers there are, and what they hold")                   \
    X(MODBUS_PARTIAL_READS, "modbus-partial-reads", "a read may begin or end inside a value")      \
    X(MODBUS_EXCEPTIONS, "modbus-exceptions", "what the meter refuses, and with which exception")  \
    X(TCP_FRAMING, "tcp-framing", "a reply is one sound frame, in a segment of its own")           \
    X(TCP_CONNECTIONS, "tcp-connections", "the meter takes every connection, and ends none")

#define ASSUMPTION_IDENTIFIER(identifier, name, claim) ASSUMED_##identifier,
enum assumption { ASSUMPTIONS(ASSUMPTION_IDENTIFIER) ASSUMPTION_COUNT };

#endif
