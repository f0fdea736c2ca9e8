#include "sim/device/modbus/server.h"

#include <string.h>

#include "sim/device/modbus/map.h"

/* All that a write asks for, gathered before any of it is done. */
struct change {
    struct meter_settings settings;
    uint8_t relays;
    bool store, zero_energies;
};

static enum modbus_exception read_values(const struct meter *meter,
                                         const struct modbus_request *request, uint8_t *data)
{
    enum modbus_table table = request->function->table;
    uint32_t end = (uint32_t)request->first + request->count;
    for (uint32_t address = request->first; address < end;) {
        struct modbus_item item;
        if (!modbus_map_find(meter->config.model, table, address, &item) ||
            !modbus_item_is_readable(&item) || !modbus_item_is_served(&item, &meter->config))
            return MODBUS_ILLEGAL_ADDRESS;
        uint16_t words[2];
        modbus_item_load(&item, meter, words);
        for (; address < end && address < (uint32_t)item.address + item.width; address++)
            modbus_data_put(table, data, address - request->first, words[address - item.address]);
    }
    return MODBUS_OK;
}

static bool point_accepts(const struct modbus_point *point, uint16_t value)
{
    if (point->role == ROLE_MAINS_SETTING)
        return value == MAINS_DETECT || value == MAINS_50_HZ || value == MAINS_60_HZ;
    return value >= point->least && value <= point->most;
}

static uint8_t with_bit(unsigned bits, unsigned bit, unsigned value)
{
    return (uint8_t)((bits & ~(1U << bit)) | value << bit);
}

static void note_write(struct change *change, const struct model *model,
                       const struct modbus_point *point, uint16_t value)
{
    struct meter_settings *settings = &change->settings;
    change->store |= point->role != ROLE_RELAY;
    if (point->role == ROLE_RELAY)
        change->relays = with_bit(change->relays, point->detail, value);
    else if (point->role == ROLE_RELAY_AT_POWER_ON)
        settings->relays_at_power_on = with_bit(settings->relays_at_power_on, point->detail, value);
    else if (point->role == ROLE_ZERO_ENERGIES)
        change->zero_energies = true;
    else if (point->role == ROLE_RESTORE_FACTORY)
        *settings = meter_settings_default(model);
    else if (point->role == ROLE_MAINS_SETTING)
        settings->mains = value;
    else
        memcpy((char *)settings + point->detail, &value, sizeof value);
}

static enum modbus_exception write_values(struct meter *meter, time_ns now,
                                          const struct modbus_request *request)
{
    const struct model *model = meter->config.model;
    enum modbus_table table = request->function->table;
    struct change change = {.settings = meter->settings, .relays = meter->relays};
    bool acceptable = true;
    for (uint32_t i = 0; i < request->count; i++) {
        struct modbus_item item;
        if (!modbus_map_find(model, table, request->first + i, &item))
            return MODBUS_ILLEGAL_ADDRESS;
        uint16_t value = modbus_data_get(table, request->data, i);
        acceptable &= point_accepts(item.point, value);
        note_write(&change, model, item.point, value);
    }
    /* Only now, as a bad address anywhere outranks a bad value. */
    if (!acceptable)
        return MODBUS_ILLEGAL_VALUE;

    if (change.store && !meter_store_memory(meter, &change.settings, change.zero_energies))
        return MODBUS_DEVICE_FAILURE;
    if (change.relays != meter->relays)
        meter_command_relays(meter, change.relays, now);
    return MODBUS_OK;
}

size_t modbus_serve(struct meter *meter, time_ns now, const uint8_t *pdu, size_t length,
                    uint8_t reply[MODBUS_PDU_MAX])
{
    struct modbus_request request;
    enum modbus_exception exception = modbus_request_parse(pdu, length, &request);
    if (!request.function || !modbus_model_in(meter->config.model, request.function->families))
        exception = MODBUS_ILLEGAL_FUNCTION;
    if (exception != MODBUS_OK)
        return modbus_exception_build(pdu[0], (uint8_t)exception, reply);

    size_t size = MODBUS_HEAD_SIZE;
    if (request.function->action == MODBUS_READ) {
        reply[0] = pdu[0];
        reply[1] = (uint8_t)modbus_data_size(request.function->table, request.count);
        memset(reply + 2, 0, reply[1]);
        size = 2U + reply[1];
        exception = read_values(meter, &request, reply + 2);
    } else {
        memcpy(reply, pdu, size);
        exception = write_values(meter, now, &request);
    }
    return exception == MODBUS_OK ? size
                                  : modbus_exception_build(pdu[0], (uint8_t)exception, reply);
}
