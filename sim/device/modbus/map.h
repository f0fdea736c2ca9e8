/*
 * The register maps, as two tables: the blocks of readings, and the points that stand alone.
 * The server, the traces, the steps, the front panel and the reference page all come from them.
 *
 * An item is one value of a map, in one or two registers or in a coil. To list a meter's items:
 *
 *     for (struct modbus_item item = {0}; modbus_map_next(model, &item);) {
 *         modbus_item_name(&item, &name);
 *         modbus_item_show(&item, meter, &value);
 *     }
 */
#ifndef PMSIM_DEVICE_MODBUS_MAP_H
#define PMSIM_DEVICE_MODBUS_MAP_H

#include "sim/base/buffer.h"
#include "sim/device/meter/meter.h"
#include "sim/device/modbus/pdu.h"

/* Sets of model families. */
#define MODBUS_213X (1U << FAMILY_213X)
#define MODBUS_311X (1U << FAMILY_311X)
#define MODBUS_ALL (MODBUS_213X | MODBUS_311X)

static inline bool modbus_model_in(const struct model *model, unsigned families)
{
    return families >> model->family & 1;
}

/* Input registers that hold the nine readings of each channel in turn. */
struct modbus_block {
    uint16_t first;
    unsigned families;
    bool floats; /* else integers in 0.1, with PF in 0.001 and in a single register */
    bool low_word_first;
};

enum modbus_role {
    ROLE_CONSTANT,        /* `detail` is its value */
    ROLE_MODEL_NUMBER,    /* 3112 or 3114 */
    ROLE_MAINS_FREQUENCY, /* 1 or 2 */
    ROLE_FREQUENCY,       /* a float, low word first; `detail` is its channel */
    ROLE_SETTING,         /* `detail` is its offset in struct meter_settings */
    ROLE_MAINS_SETTING,   /* takes the codes of enum meter_mains */
    ROLE_ZERO_ENERGIES,
    ROLE_RESTORE_FACTORY,
    ROLE_RELAY, /* `detail` is its bit */
    ROLE_RELAY_AT_POWER_ON,
};

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): in the order that a row is read */
struct modbus_point {
    enum modbus_table table;
    uint16_t address;
    unsigned families;
    const char *name;
    const char *meaning;
    enum modbus_role role;
    uint16_t detail;
    uint16_t least, most; /* that a master may write */
    bool hexadecimal;     /* how its value is shown */
};

/* A point, or one reading of a block. */
struct modbus_item {
    enum modbus_table table;
    uint16_t address;
    uint8_t width; /* in registers or coils: 1 or 2 */
    const struct modbus_point *point;
    const struct modbus_block *block;
    uint8_t channel;
    enum reading reading;
};

/* Finds the item that `address` lies in. False in a gap. */
bool modbus_map_find(const struct model *model, enum modbus_table table, uint32_t address,
                     struct modbus_item *item);

/* Moves on by table and address; a zeroed item is before the first. False after the last. */
bool modbus_map_next(const struct model *model, struct modbus_item *item);

/* The map has the registers of later firmware too, which only some meters serve. */
bool modbus_item_is_served(const struct modbus_item *item, const struct meter_config *config);

/* Names the key with which such a meter would serve this request; NULL if there is none. */
const char *modbus_refusal_remark(const struct meter_config *config, struct tag request);

bool modbus_item_is_readable(const struct modbus_item *item);

/* The registers of a readable item as the meter would send them now. */
void modbus_item_load(const struct modbus_item *item, const struct meter *meter, uint16_t words[2]);

/* The number that its registers stand for: a reading in its unit, or a point's plain value. */
double modbus_item_decode(const struct modbus_item *item, const struct model *model,
                          const uint16_t words[2]);

/* Appends "kw.a" or "PT ratio". */
void modbus_item_name(const struct modbus_item *item, struct buffer *out);

/* Appends how it is coded: "float, low word first", "int32 in 0.1 kW, high word first". */
void modbus_item_type(const struct modbus_item *item, const struct model *model,
                      struct buffer *out);

/* Appends what these registers say: "2.07 kW", "0055h". */
void modbus_item_format(const struct modbus_item *item, const struct model *model,
                        const uint16_t words[2], struct buffer *out);

/* Appends its present value in the same way, or why it has none. */
void modbus_item_show(const struct modbus_item *item, const struct meter *meter,
                      struct buffer *out);

#endif
