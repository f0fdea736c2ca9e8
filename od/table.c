#include "od/table.h"

#define SUB(index_, sub_, name_, type_, access_, field_)                                           \
    .index = (index_), .sub = (sub_), .name = (name_), .type = OD_##type_, .access = OD_##access_, \
    .field = OD_##field_
#define VAR(index, name, type, access, field)                                                      \
    SUB(index, 0, name, type, access, field), .code = OD_VAR
#define ARRAY(index, name) SUB(index, 0, name, U8, RO, HIGHEST_SUB), .code = OD_ARRAY
#define RECORD(index, name) SUB(index, 0, name, U8, RO, HIGHEST_SUB), .code = OD_RECORD
#define CHANNELS(index, reading_)                                                                  \
    SUB(index, 1, "Channel", REAL32, RO, READING), .run = OD_EACH_CHANNEL, .reading = (reading_)
#define RATIO .low = 1, .high = UINT16_MAX

const struct od_row od_table[] = {
    {VAR(0x1000, "Device type", U32, RO, DEVICE_TYPE), .hex = true, .note = "key `device_type`"},
    {VAR(0x1001, "Error register", U8, RO, ERROR_REGISTER), .hex = true},

    {SUB(0x1003, 0, "Pre-defined error field", U8, RO, ERROR_COUNT), .code = OD_ARRAY,
     .scope = OD_IN_DOCUMENTED},
    {SUB(0x1003, 0, "Pre-defined error field", U8, RW, ERROR_COUNT), .code = OD_ARRAY,
     .scope = OD_IN_CIA301, .note = "writing 0 empties the history"},
    {SUB(0x1003, 1, "Error", U32, RO, ERROR_HISTORY), .run = OD_EACH_ERROR, .hex = true,
     .note = "newest first; a read past the count aborts"},

    {VAR(0x1005, "SYNC COB-ID", U32, RW, SYNC_COB_ID), .initial = COB_SYNC, .hex = true},
    {VAR(0x1008, "Device name", STRING, RO, DEVICE_NAME), .note = "key `device_name`"},
    {VAR(0x1009, "Hardware version", STRING, RO, HARDWARE_VERSION),
     .note = "key `hardware_version`"},
    {VAR(0x100A, "Software version", STRING, RO, SOFTWARE_VERSION),
     .note = "key `software_version`"},
    {VAR(0x100C, "Guard time", U16, RW, GUARD_TIME), .unit = "ms"},
    {VAR(0x100D, "Life time factor", U8, RW, LIFE_TIME_FACTOR)},

    {ARRAY(0x1010, "Store parameters"), .scope = OD_ON_311X},
    {SUB(0x1010, 1, "Save all parameters", U32, RW, SAVE), .scope = OD_ON_311X, .initial = 1,
     .hex = true, .note = "65766173h (`save`) stores the 1xxxh settings"},
    {ARRAY(0x1011, "Restore default parameters"), .scope = OD_ON_311X},
    {SUB(0x1011, 1, "Restore all parameters", U32, RW, RESTORE), .scope = OD_ON_311X, .initial = 1,
     .hex = true, .note = "64616F6Ch (`load`) loads all factory settings at the next reset"},

    {VAR(0x1014, "EMCY COB-ID", U32, RW, EMCY_COB_ID), .initial = COB_EMCY, .adds_node_id = true,
     .hex = true},
    {VAR(0x1015, "EMCY inhibit time", U16, RW, EMCY_INHIBIT_TIME), .unit = "x 100 us"},
    {VAR(0x1017, "Producer heartbeat time", U16, RW, HEARTBEAT_TIME), .scope = OD_IN_CIA301,
     .unit = "ms"},

    {RECORD(0x1018, "Identity")},
    {SUB(0x1018, 1, "Vendor-ID", U32, RO, VENDOR_ID), .hex = true, .note = "key `vendor_id`"},
    {SUB(0x1018, 2, "Product code", U32, RO, PRODUCT_CODE), .scope = OD_IN_CIA301, .hex = true,
     .note = "key `product_code`"},
    {SUB(0x1018, 3, "Revision number", U32, RO, REVISION_NUMBER), .scope = OD_IN_CIA301,
     .hex = true, .note = "key `revision_number`"},
    {SUB(0x1018, 4, "Serial number", U32, RO, SERIAL_NUMBER), .scope = OD_IN_CIA301, .hex = true,
     .note = "key `serial_number`"},

    {RECORD(0x1200, "SDO server")},
    {SUB(0x1200, 1, "Request COB-ID", U32, RO, CONSTANT), .initial = COB_SDO_REQUEST,
     .adds_node_id = true, .hex = true},
    {SUB(0x1200, 2, "Reply COB-ID", U32, RO, CONSTANT), .initial = COB_SDO_REPLY,
     .adds_node_id = true, .hex = true},

    {RECORD(0x1800, "communication"), .run = OD_EACH_TPDO},
    {SUB(0x1800, 1, "COB-ID", U32, RW, TPDO_COB_ID), .run = OD_EACH_TPDO, .hex = true},
    {SUB(0x1800, 2, "Transmission type", U8, RW, TPDO_TYPE), .run = OD_EACH_TPDO, .initial = 255},
    {SUB(0x1800, 3, "Inhibit time", U16, RW, TPDO_INHIBIT_TIME), .run = OD_EACH_TPDO,
     .unit = "x 100 us"},
    {SUB(0x1800, 5, "Event timer", U16, RW, TPDO_EVENT_TIMER), .run = OD_EACH_TPDO, .unit = "ms"},

    {SUB(0x1A00, 0, "mapping", U8, RO, TPDO_MAPPED_COUNT), .code = OD_RECORD, .run = OD_EACH_TPDO},
    {SUB(0x1A00, 1, "Mapped object", U32, RO, TPDO_MAPPED), .run = OD_EACH_TPDO_MAPPED,
     .hex = true},

    {VAR(0x2500, "Software node-ID", U8, RW, SOFTWARE_NODE_ID), .scope = OD_ON_213X, .low = 8,
     .high = 127, .note = "stored; from the next reset, if SW1-3 are off"},

    {ARRAY(0x3200, "Active power")},
    {CHANNELS(0x3200, READING_KW)},
    {ARRAY(0x3201, "Active energy")},
    {CHANNELS(0x3201, READING_KWH)},
    {ARRAY(0x3202, "Voltage")},
    {CHANNELS(0x3202, READING_V)},
    {ARRAY(0x3203, "Current")},
    {CHANNELS(0x3203, READING_I)},
    {ARRAY(0x3204, "Reactive power")},
    {CHANNELS(0x3204, READING_KVAR)},
    {ARRAY(0x3205, "Apparent power")},
    {CHANNELS(0x3205, READING_KVA)},
    {ARRAY(0x3206, "Power factor")},
    {CHANNELS(0x3206, READING_PF)},
    {ARRAY(0x3207, "Apparent energy")},
    {CHANNELS(0x3207, READING_KVAH)},
    {ARRAY(0x3208, "Reactive energy")},
    {CHANNELS(0x3208, READING_KVARH)},

    {RECORD(0x3209, "Ratios")},
    {SUB(0x3209, 1, "Meter ratio", U16, RW, METER_RATIO), .scope = OD_ON_213X, RATIO,
     .unit = "pulses/kWh", .note = "stored"},
    {SUB(0x3209, 1, "PT ratio", U16, RW, PT_RATIO), .scope = OD_ON_311X, RATIO, .unit = "x 0.01",
     .note = "stored"},
    {SUB(0x3209, 2, "PT ratio", U16, RW, PT_RATIO), .scope = OD_ON_213X, RATIO, .unit = "x 0.01",
     .note = "stored"},
    {SUB(0x3209, 2, "CT ratio", U16, RW, CT_RATIO), .scope = OD_ON_311X, RATIO, .note = "stored"},
    {SUB(0x3209, 3, "CT ratio", U16, RW, CT_RATIO), .scope = OD_ON_213X, RATIO, .note = "stored"},

    {RECORD(0x320A, "Commands"), .scope = OD_ON_311X},
    {SUB(0x320A, 1, "Zero energies", U16, RW, ZERO_ENERGIES), .scope = OD_ON_311X,
     .initial = METER_COMMAND, .hex = true, .note = "takes only 0055h"},
    {SUB(0x320A, 2, "Restore factory settings", U16, RW, FACTORY_RESET), .scope = OD_ON_311X,
     .initial = METER_COMMAND, .hex = true, .note = "takes only 0055h"},
    {SUB(0x320A, 3, "Mains frequency", U16, RW, MAINS), .scope = OD_ON_311X, .hex = true,
     .note = "stored; 0055h detect, 0064h 50 Hz, 0078h 60 Hz, from the next power-on"},

    {ARRAY(0x6200, "Write outputs"), .scope = OD_ON_311X},
    {SUB(0x6200, 1, "Relays", U8, RW, RELAYS), .scope = OD_ON_311X, .high = 3,
     .note = "relay 1 is bit 0, relay 2 bit 1"},
};

const size_t od_table_rows = COUNT_OF(od_table);

const uint16_t od_tpdo_groups[][OD_TPDO_MAPPED_MAX] = {
    {0x3200, 0x3201}, {0x3202, 0x3203}, {0x3204, 0x3205}, {0x3206, 0x3207}, {0x3208, 0},
};
