/*
 * The object dictionary of the -CPS meters: which entries a meter has, and what they are like.
 *
 * It holds no values. An entry names the field of the meter that holds its value, and
 * sim/device/canopen reads and writes that.
 */
#ifndef PMSIM_OD_OD_H
#define PMSIM_OD_OD_H

#include "sim/base/buffer.h"
#include "sim/device/meter/config.h"

#define OD_TPDO_COUNT 20
#define OD_TPDO_MAPPED_MAX 2
#define OD_ERROR_HISTORY_MAX 5
#define OD_NODE_ID_MAX 127

/* The bits of a COB-ID above its identifier. */
#define OD_COB_ID_INVALID 0x80000000U
#define OD_COB_ID_NO_REMOTE 0x40000000U

/* The predefined identifiers. All but the first two add the node-ID. */
enum od_cob {
    COB_NMT = 0x000,
    COB_SYNC = 0x080,
    COB_EMCY = 0x080,
    COB_TPDO_1 = 0x180,
    COB_SDO_REPLY = 0x580,
    COB_SDO_REQUEST = 0x600,
    COB_ERROR_CONTROL = 0x700
};

/* The numbers of these two are those of CiA 301. */
enum od_type { OD_U8 = 5, OD_U16 = 6, OD_U32 = 7, OD_REAL32 = 8, OD_STRING = 9 };
enum od_object_code { OD_VAR = 7, OD_ARRAY = 8, OD_RECORD = 9 };

enum od_access { OD_RO, OD_RW };

/* What an entry stands for. */
enum od_field {
    /* These never change, so `initial` or `text` is the value. */
    OD_CONSTANT,
    OD_HIGHEST_SUB,
    OD_DEVICE_TYPE,
    OD_VENDOR_ID,
    OD_PRODUCT_CODE,
    OD_REVISION_NUMBER,
    OD_SERIAL_NUMBER,
    OD_DEVICE_NAME,
    OD_HARDWARE_VERSION,
    OD_SOFTWARE_VERSION,
    OD_TPDO_MAPPED_COUNT,
    OD_TPDO_MAPPED,
    /* The communication parameters, which a reset takes back. */
    OD_SYNC_COB_ID,
    OD_GUARD_TIME,
    OD_LIFE_TIME_FACTOR,
    OD_EMCY_COB_ID,
    OD_EMCY_INHIBIT_TIME,
    OD_HEARTBEAT_TIME,
    OD_TPDO_COB_ID,
    OD_TPDO_TYPE,
    OD_TPDO_INHIBIT_TIME,
    OD_TPDO_EVENT_TIMER,
    /* The stored settings. */
    OD_SOFTWARE_NODE_ID,
    OD_METER_RATIO,
    OD_PT_RATIO,
    OD_CT_RATIO,
    OD_MAINS,
    /* The state of the meter. */
    OD_ERROR_REGISTER,
    OD_ERROR_COUNT,
    OD_ERROR_HISTORY,
    OD_READING,
    OD_RELAYS,
    /* Commands. They read as `initial`. */
    OD_SAVE,
    OD_RESTORE,
    OD_ZERO_ENERGIES,
    OD_FACTORY_RESET
};

/* One sub-index of one object, as one meter has it. It points into the table and the config. */
struct od_entry {
    uint16_t index;
    uint8_t sub;
    enum od_type type;
    enum od_access access;
    enum od_field field;
    size_t size; /* in bytes */

    uint32_t initial;   /* from the factory */
    bool adds_node_id;  /* to `initial` */
    const char *text;   /* the value of an OD_STRING */
    uint32_t low, high; /* the range of a write; both 0 if the type alone limits it */

    uint8_t tpdo;         /* in a TPDO's objects: which, from 0 */
    uint8_t channel;      /* of an OD_READING */
    enum reading reading; /* likewise */

    const struct od_row *row, *first_row; /* its own, and that of sub-index 0 */
};

enum od_result { OD_FOUND, OD_NO_OBJECT, OD_NO_SUB };

/* `*entry` is set only with OD_FOUND. */
enum od_result od_find(const struct meter_config *config, uint16_t index, uint8_t sub,
                       struct od_entry *entry);

/* Walks in order: `for (struct od_entry entry = {0}; od_next(config, &entry);)`. */
bool od_next(const struct meter_config *config, struct od_entry *entry);

/* The readings that a TPDO, from 0, maps. Returns how many. */
size_t od_tpdo_mapping(const struct meter_config *config, unsigned tpdo,
                       struct od_entry mapped[OD_TPDO_MAPPED_MAX]);

/* The same, in the order in which they are sent, which `swap_kvar_kva` changes. */
size_t od_tpdo_payload(const struct meter_config *config, unsigned tpdo,
                       struct od_entry mapped[OD_TPDO_MAPPED_MAX]);

/* Whether writing to it sets something off, so that its default must never be written back. */
static inline bool od_is_command(const struct od_entry *entry)
{
    return entry->field >= OD_SAVE || (entry->field == OD_ERROR_COUNT && entry->access == OD_RW);
}

static inline uint32_t od_initial(const struct od_entry *entry, uint8_t node_id)
{
    return entry->initial + (entry->adds_node_id ? node_id : 0U);
}

#endif
