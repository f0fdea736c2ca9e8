/* The Modbus application protocol: functions, exceptions, and the shape of a request. */
#ifndef PMSIM_DEVICE_MODBUS_PDU_H
#define PMSIM_DEVICE_MODBUS_PDU_H

#include <stdbool.h>

#include "sim/base/tag.h"
#include "sim/base/units.h"

#define MODBUS_PDU_MAX 253
#define MODBUS_EXCEPTION_FLAG 0x80U /* in the function code of a reply */
#define MODBUS_COIL_ON 0xFF00U      /* as function 05 spells it */

/* The function, the first address, and a count or a value. It also acknowledges a write. */
#define MODBUS_HEAD_SIZE 5

enum modbus_table { MODBUS_COILS, MODBUS_INPUTS, MODBUS_HOLDING, MODBUS_TABLE_COUNT };

/* "coil", "input", "holding" */
extern const char *const modbus_table_names[MODBUS_TABLE_COUNT];

enum modbus_exception {
    MODBUS_OK,
    MODBUS_ILLEGAL_FUNCTION,
    MODBUS_ILLEGAL_ADDRESS,
    MODBUS_ILLEGAL_VALUE,
    MODBUS_DEVICE_FAILURE,
    MODBUS_TARGET_SILENT = 0x0B, /* from a gateway */
};

enum modbus_action { MODBUS_READ, MODBUS_WRITE_ONE, MODBUS_WRITE_MANY };

struct modbus_function {
    uint8_t code;
    uint16_t count_max;
    enum modbus_table table;
    enum modbus_action action;
    unsigned families; /* bit n: enum model_family n has it */
};

#define MODBUS_FUNCTION_COUNT 7
extern const struct modbus_function modbus_functions[MODBUS_FUNCTION_COUNT];

/* Both give NULL if no meter has such a function. */
const struct modbus_function *modbus_function_find(uint8_t code);
const struct modbus_function *modbus_function_for(enum modbus_table table,
                                                  enum modbus_action action);

struct modbus_request {
    const struct modbus_function *function;
    uint16_t first, count;
    const uint8_t *data; /* of a write: its values, inside the PDU */
};

/*
 * Checks all that does not depend on a meter. A PDU has at least its function code. After an
 * exception, `request` holds as much as could be made out, and no data.
 */
enum modbus_exception modbus_request_parse(const uint8_t *pdu, size_t length,
                                           struct modbus_request *request);

/* Builds a request and returns its length. `values` are those of a write, 0 or 1 for a coil. */
size_t modbus_request_build(const struct modbus_function *function, uint16_t first, uint16_t count,
                            const uint16_t *values, uint8_t pdu[MODBUS_PDU_MAX]);

/* The label of a request, and of its reply. */
struct tag modbus_request_tag(const uint8_t *pdu, size_t length);

/* Values lie in a PDU as words, or as bits if they are coils. `data` starts zeroed for a put. */
size_t modbus_data_size(enum modbus_table table, size_t count);
uint16_t modbus_data_get(enum modbus_table table, const uint8_t *data, size_t index);
void modbus_data_put(enum modbus_table table, uint8_t *data, size_t index, uint16_t value);

/* Builds the reply that refuses a function, and returns its length. */
size_t modbus_exception_build(uint8_t function, uint8_t exception, uint8_t *pdu);

/* Never NULL. */
const char *modbus_exception_meaning(uint8_t exception);

#endif
