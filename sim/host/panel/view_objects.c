/* What a master can read of a meter: its dictionary, its registers or its raw CAN values. */
#include "od/text.h"
#include "sim/device/canopen/inspect.h"
#include "sim/device/modbus/map.h"
#include "sim/device/rawcan/frames.h"
#include "sim/host/panel/json.h"
#include "sim/host/panel/view.h"

/* A table that is filled a row at a time. */
struct entries {
    json_t *rows;
    bool powered;
    struct buffer where, name, type, value;
};

static void end_row(struct entries *entries, const char *access)
{
    if (!entries->powered)
        buffer_clear(&entries->value);
    /* clang-format off */
    json_array_append_new(entries->rows, json_pack("{so so so ss so}",
        "where",  json_take_text(&entries->where),
        "name",   json_take_text(&entries->name),
        "type",   json_take_text(&entries->type),
        "access", access,
        "value",  json_take_text(&entries->value)));
    /* clang-format on */
}

static void list_dictionary(const struct device *device, struct entries *entries)
{
    for (struct od_entry entry = {0}; od_next(&device->meter.config, &entry);) {
        buffer_printf(&entries->where, "%04X:%X", entry.index, entry.sub);
        od_add_name(&entry, &entries->name);
        buffer_add(&entries->type, od_type_name(entry.type));
        canopen_add_value(device->canopen, &entry, &entries->value);
        end_row(entries, od_access_name(entry.access));
    }
}

static void list_registers(const struct meter *meter, struct entries *entries)
{
    const struct model *model = meter->config.model;
    for (struct modbus_item item = {0}; modbus_map_next(model, &item);) {
        buffer_printf(&entries->where, "%s %04X", modbus_table_names[item.table], item.address);
        modbus_item_name(&item, &entries->name);
        modbus_item_type(&item, model, &entries->type);
        modbus_item_show(&item, meter, &entries->value);
        const char *writable = modbus_item_is_readable(&item) ? "rw" : "wo";
        end_row(entries, item.table == MODBUS_INPUTS ? "ro" : writable);
    }
}

static void add_reading_name(struct buffer *list, enum reading reading, unsigned channel)
{
    buffer_printf(list, "%s%s.%c", list->length ? ", " : "", reading_names[reading], 'a' + channel);
}

static void list_raw_values(const struct meter *meter, struct entries *entries)
{
    for (unsigned number = 0; number < RAWCAN_VALUE_COUNT; number++) {
        struct rawcan_value value = rawcan_value(number);
        buffer_printf(&entries->where, "%04X", value.id);
        buffer_printf(&entries->type, "%u bytes, flag %u", value.count * RAWCAN_READING_SIZE,
                      number + 1);
        for (size_t i = 0; i < value.count; i++) {
            enum reading reading = value.readings[i];
            const char *unit = reading_units[reading];
            add_reading_name(&entries->name, reading, value.channel);
            buffer_printf(&entries->value, "%s%.7g%s%s", i ? ", " : "",
                          meter->readings[value.channel][reading], *unit ? " " : "", unit);
        }
        end_row(entries, "ro");
    }
}

json_t *view_objects(struct device *device)
{
    device_refresh(device);
    struct entries entries = {.rows = json_array(), .powered = device->meter.powered};
    if (device->canopen)
        list_dictionary(device, &entries);
    else if (device->rawcan)
        list_raw_values(&device->meter, &entries);
    else
        list_registers(&device->meter, &entries);
    buffer_free(&entries.where);
    buffer_free(&entries.name);
    buffer_free(&entries.type);
    buffer_free(&entries.value);
    return entries.rows;
}

static json_t *tpdo_of(const struct device *device, unsigned tpdo, struct buffer *scratch)
{
    struct od_entry payload[OD_TPDO_MAPPED_MAX];
    size_t count = od_tpdo_payload(&device->meter.config, tpdo, payload);
    for (size_t i = 0; i < count; i++)
        add_reading_name(scratch, payload[i].reading, payload[i].channel);

    struct tpdo_status status = canopen_tpdo_status(device->canopen, tpdo);
    /* clang-format off */
    return json_pack("{si sb sb sb si si si sI so}",
        "cob_id",        status.id,
        "valid",         status.valid,
        "active",        status.active && device->meter.powered,
        "remote",        status.remote_allowed,
        "type",          status.type,
        "event_ms",      status.event_ms,
        "inhibit_100us", status.inhibit_100us,
        "sent",          (json_int_t)status.sent,
        "carries",       json_take_text(scratch));
    /* clang-format on */
}

json_t *view_tpdos(const struct device *device)
{
    json_t *tpdos = json_array();
    struct buffer scratch = {0};
    for (unsigned tpdo = 0; device->canopen && tpdo < OD_TPDO_COUNT; tpdo++)
        json_array_append_new(tpdos, tpdo_of(device, tpdo, &scratch));
    buffer_free(&scratch);
    return tpdos;
}
