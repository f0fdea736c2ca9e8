/* Names the way in which a Modbus reply differs from the twin's, readings and settings aside. */
#include <string.h>

#include "sim/device/modbus/describe.h"
#include "sim/host/capture/compare/comparison.h"

#define UNIT_AT (MODBUS_MBAP_SIZE - 1)
#define FUNCTION_AT MODBUS_MBAP_SIZE
#define DATA_AT (MODBUS_MBAP_SIZE + 2)

static uint32_t key_of(enum modbus_table table, uint32_t address)
{
    return (uint32_t)table << 16 | address;
}

static size_t place_of(const struct knowledge *known, uint32_t key)
{
    size_t at = 0;
    while (at < known->register_count && known->registers[at] != key)
        at++;
    return at;
}

static void set_known(struct knowledge *known, uint32_t key, bool is)
{
    size_t at = place_of(known, key);
    if (is && at == known->register_count && at < MODBUS_KNOWN_MAX)
        known->registers[known->register_count++] = key;
    else if (!is && at < known->register_count)
        known->registers[at] = known->registers[--known->register_count];
}

static void set_written(struct knowledge *known, struct tag request, bool is)
{
    const struct modbus_function *function = modbus_function_find(request.number);
    for (uint32_t i = 0;
         function && function->action != MODBUS_READ && i < request.count && i < MODBUS_KNOWN_MAX;
         i++)
        set_known(known, key_of(function->table, request.index + i), is);
}

/* Until both have accepted the write, nothing says that they hold the same. */
void modbus_forget_written(struct comparison *comparison, struct tag request)
{
    set_written(&comparison->known, request, false);
}

static void judge_reading(struct comparison *comparison, const struct exchange *exchange,
                          const struct modbus_range *real, size_t index)
{
    const struct model *model = comparison->meter->config.model;
    struct modbus_item item;
    uint16_t words[2];
    struct diagnosis diagnosis;
    if (modbus_range_item(real, index, model, &item, words) && item.block->floats &&

        diagnose_reading(&diagnosis, (float)modbus_item_decode(&item, model, words), item.reading,
                         item.channel))
        tally_add(&comparison->tally, &diagnosis, exchange);
}

/* Whether the value is the installation's: a setting that the capture has not shown, or the mains.
 */
static bool is_free(struct comparison *comparison, const struct modbus_point *point, uint16_t real,
                    uint16_t simulated)
{
    struct knowledge *known = &comparison->known;
    uint32_t key = key_of(point->table, point->address);
    if (point->table == MODBUS_INPUTS)
        return point->role == ROLE_MAINS_FREQUENCY || point->role == ROLE_FREQUENCY;
    if (place_of(known, key) < known->register_count)
        return false;
    set_known(known, key, real == simulated);
    if (real != simulated)
        tally_note(&comparison->tally, "set before the capture: %04Xh %s = %u", point->address,
                   point->name, real);
    return true;
}

/* Makes `simulated` agree with the real reply wherever they may differ. */
static void copy_free_values(struct comparison *comparison, const struct exchange *exchange,
                             enum modbus_table table, struct event *simulated)
{
    struct tag tag = simulated->tag;
    const struct modbus_range real = {table, tag.index, tag.count, exchange->real->bytes + DATA_AT};
    uint8_t data[MODBUS_PDU_MAX] = {0};
    for (size_t i = 0; i < tag.count; i++) {
        struct modbus_item item;
        uint16_t theirs = modbus_data_get(table, real.data, i);
        uint16_t ours = modbus_data_get(table, simulated->bytes + DATA_AT, i);
        bool found =
            modbus_map_find(comparison->meter->config.model, table, tag.index + (uint32_t)i, &item);
        if (found && item.block)
            judge_reading(comparison, exchange, &real, i);
        if (found && item.width == 2 &&
            (item.address < tag.index || item.address + 2 > tag.index + tag.count))
            comparison->tally.borne_out[ASSUMED_MODBUS_PARTIAL_READS]++;
        bool is_theirs = !found || !item.point || is_free(comparison, item.point, theirs, ours);
        modbus_data_put(table, data, i, is_theirs ? theirs : ours);
    }
    memcpy(simulated->bytes + DATA_AT, data, modbus_data_size(table, tag.count));
}

static bool is_exception(const struct event *reply)
{
    return reply->length == DATA_AT && (reply->bytes[FUNCTION_AT] & MODBUS_EXCEPTION_FLAG);
}

static void diagnose_exception(const struct event *real, const struct event *simulated,
                               struct diagnosis *diagnosis)
{
    unsigned code = real->bytes[FUNCTION_AT + 1];
    if (is_exception(simulated))
        diagnosis_set(diagnosis, ASSUMED_MODBUS_EXCEPTIONS, "exception %02Xh in place of %02Xh",
                      code, simulated->bytes[FUNCTION_AT + 1]);
    else
        diagnosis_set(diagnosis, ASSUMED_MODBUS_EXCEPTIONS, "exception %02Xh in place of an answer",
                      code);
    diagnosis_set_fault(diagnosis, "exception %02X", code);
}

static void diagnose_answer(const struct meter_config *config, const struct event *real,
                            const struct event *simulated, struct diagnosis *diagnosis)
{

    diagnose_bytes(diagnosis, ASSUMED_MODBUS_MAP, real, simulated);
    struct diagnosis replacement = *diagnosis;
    diagnosis_set(diagnosis, ASSUMED_MODBUS_MAP, "%04Xh is answered in place of exception %02Xh",
                  simulated->tag.index, simulated->bytes[FUNCTION_AT + 1]);
    if (modbus_refusal_remark(config, simulated->tag))
        diagnosis_set_remedy(diagnosis, "frequency_registers = yes");
    else
        diagnosis_set_fault(diagnosis, "%s", replacement.fault);
}

static void diagnose_reply(const struct meter_config *config, const struct event *real,
                           const struct event *simulated, struct diagnosis *diagnosis)
{
    bool sound = modbus_mbap_frame_length(real->bytes, real->length) == real->length;
    if (sound && real->bytes[UNIT_AT] != simulated->bytes[UNIT_AT]) {
        diagnosis_set(diagnosis, ASSUMED_TCP_FRAMING, "wrong unit");
        diagnosis_set_fault(diagnosis, "wrong-unit");
    } else if (sound && is_exception(real)) {
        diagnose_exception(real, simulated, diagnosis);
    } else if (sound && is_exception(simulated)) {
        diagnose_answer(config, real, simulated, diagnosis);
    } else if (real->length != simulated->length) {
        diagnose_length(diagnosis, ASSUMED_TCP_FRAMING, real->length, simulated->length);
    } else {
        diagnose_bytes(diagnosis, ASSUMED_MODBUS_MAP, real, simulated);
    }
}

void modbus_judge(struct comparison *comparison, const struct exchange *exchange)
{
    const struct event *real = exchange->real;
    struct event simulated = *exchange->simulated;
    const struct modbus_function *function = modbus_function_find(simulated.tag.number);
    bool refused = is_exception(&simulated);
    if (function && function->action == MODBUS_READ && !refused && real->length == simulated.length)
        copy_free_values(comparison, exchange, function->table, &simulated);

    if (real->length != simulated.length ||
        memcmp(real->bytes, simulated.bytes, real->length) != 0) {
        struct diagnosis diagnosis;
        diagnose_reply(&comparison->meter->config, real, &simulated, &diagnosis);
        tally_add(&comparison->tally, &diagnosis, exchange);
        return;
    }
    comparison->tally.borne_out[refused ? ASSUMED_MODBUS_EXCEPTIONS : ASSUMED_MODBUS_MAP]++;
    if (!refused)
        set_written(&comparison->known, simulated.tag, true);
}
