#include "sim/device/modbus/pdu.h"

#include "sim/base/bytes.h"
#include "sim/device/modbus/map.h"

const char *const modbus_table_names[MODBUS_TABLE_COUNT] = {"coil", "input", "holding"};

const struct modbus_function modbus_functions[MODBUS_FUNCTION_COUNT] = {
    {0x01, 2000, MODBUS_COILS, MODBUS_READ, MODBUS_311X},
    {0x03, 125, MODBUS_HOLDING, MODBUS_READ, MODBUS_ALL},
    {0x04, 125, MODBUS_INPUTS, MODBUS_READ, MODBUS_ALL},
    {0x05, 1, MODBUS_COILS, MODBUS_WRITE_ONE, MODBUS_311X},
    {0x06, 1, MODBUS_HOLDING, MODBUS_WRITE_ONE, MODBUS_311X},
    {0x0F, 1968, MODBUS_COILS, MODBUS_WRITE_MANY, MODBUS_311X},
    {0x10, 123, MODBUS_HOLDING, MODBUS_WRITE_MANY, MODBUS_ALL},
};

const struct modbus_function *modbus_function_find(uint8_t code)
{
    for (size_t i = 0; i < MODBUS_FUNCTION_COUNT; i++)
        if (modbus_functions[i].code == code)
            return &modbus_functions[i];
    return NULL;
}

const struct modbus_function *modbus_function_for(enum modbus_table table,
                                                  enum modbus_action action)
{
    for (size_t i = 0; i < MODBUS_FUNCTION_COUNT; i++)
        if (modbus_functions[i].table == table && modbus_functions[i].action == action)
            return &modbus_functions[i];
    return NULL;
}

size_t modbus_data_size(enum modbus_table table, size_t count)
{
    return table == MODBUS_COILS ? (count + 7) / 8 : 2 * count;
}

uint16_t modbus_data_get(enum modbus_table table, const uint8_t *data, size_t index)
{
    if (table == MODBUS_COILS)
        return data[index / 8] >> index % 8 & 1;
    return (uint16_t)load_be(data + 2 * index, 2);
}

void modbus_data_put(enum modbus_table table, uint8_t *data, size_t index, uint16_t value)
{
    if (table == MODBUS_COILS)
        data[index / 8] |= (uint8_t)((value & 1U) << index % 8);
    else
        store_be(data + 2 * index, 2, value);
}

enum modbus_exception modbus_request_parse(const uint8_t *pdu, size_t length,
                                           struct modbus_request *request)
{
    const struct modbus_function *function = modbus_function_find(pdu[0]);
    *request = (struct modbus_request){.function = function};
    if (!function)
        return MODBUS_ILLEGAL_FUNCTION;
    if (length < MODBUS_HEAD_SIZE)
        return MODBUS_ILLEGAL_VALUE;

    uint16_t operand = (uint16_t)load_be(pdu + 3, 2);
    request->first = (uint16_t)load_be(pdu + 1, 2);
    request->count = function->action == MODBUS_WRITE_ONE ? 1 : operand;
    if (request->count == 0 || request->count > function->count_max)
        return MODBUS_ILLEGAL_VALUE;

    if (function->action == MODBUS_WRITE_MANY) {
        size_t size = modbus_data_size(function->table, request->count);
        if (length != MODBUS_HEAD_SIZE + 1 + size || pdu[MODBUS_HEAD_SIZE] != size)
            return MODBUS_ILLEGAL_VALUE;
        request->data = pdu + MODBUS_HEAD_SIZE + 1;
        return MODBUS_OK;
    }
    if (length != MODBUS_HEAD_SIZE)
        return MODBUS_ILLEGAL_VALUE;
    if (function->action == MODBUS_WRITE_ONE) {
        if (function->table == MODBUS_COILS && operand != 0 && operand != MODBUS_COIL_ON)
            return MODBUS_ILLEGAL_VALUE;
        /* FF00h and 0000h begin with the bit that they stand for. */
        request->data = pdu + 3;
    }
    return MODBUS_OK;
}

size_t modbus_request_build(const struct modbus_function *function, uint16_t first, uint16_t count,
                            const uint16_t *values, uint8_t pdu[MODBUS_PDU_MAX])
{
    uint16_t operand = count;
    if (function->action == MODBUS_WRITE_ONE)
        operand = function->table == MODBUS_COILS && values[0] ? MODBUS_COIL_ON : values[0];
    pdu[0] = function->code;
    store_be(pdu + 1, 2, first);
    store_be(pdu + 3, 2, operand);
    if (function->action != MODBUS_WRITE_MANY)
        return MODBUS_HEAD_SIZE;

    size_t size = modbus_data_size(function->table, count);
    uint8_t *data = pdu + MODBUS_HEAD_SIZE + 1;
    pdu[MODBUS_HEAD_SIZE] = (uint8_t)size;
    memset(data, 0, size);
    for (size_t i = 0; i < count; i++)
        modbus_data_put(function->table, data, i, values[i]);
    return MODBUS_HEAD_SIZE + 1 + size;
}

struct tag modbus_request_tag(const uint8_t *pdu, size_t length)
{
    struct modbus_request request;
    modbus_request_parse(pdu, length, &request);
    return (struct tag){.service = SERVICE_MODBUS,
                        .index = request.first,
                        .count = request.count,
                        .number = pdu[0]};
}

size_t modbus_exception_build(uint8_t function, uint8_t exception, uint8_t *pdu)
{
    pdu[0] = function | MODBUS_EXCEPTION_FLAG;
    pdu[1] = exception;
    return 2;
}

const char *modbus_exception_meaning(uint8_t exception)
{
    static const char *const meanings[] = {
        [MODBUS_ILLEGAL_FUNCTION] = "illegal function",
        [MODBUS_ILLEGAL_ADDRESS] = "illegal data address",
        [MODBUS_ILLEGAL_VALUE] = "illegal data value",
        [MODBUS_DEVICE_FAILURE] = "server device failure",
        [0x05] = "acknowledge",
        [0x06] = "server device busy",
        [0x08] = "memory parity error",
        [0x0A] = "gateway path unavailable",
        [MODBUS_TARGET_SILENT] = "gateway target device failed to respond",
    };
    bool known = exception < COUNT_OF(meanings) && meanings[exception];
    return known ? meanings[exception] : "not a standard exception";
}
