#include "sim/engine/steps/events.h"

#include <ctype.h>
#include <string.h>

#include "sim/base/names.h"
#include "sim/engine/steps/modbus/modbus.h"
#include "sim/engine/steps/probe.h"

#define CANOPEN (1U << INTERFACE_CANOPEN)
#define MODBUS (1U << INTERFACE_MODBUS_RTU | 1U << INTERFACE_MODBUS_TCP)
#define ANY_INTERFACE (~0U)

struct reader {
    struct scan *scan;
    struct step *step;
    const struct step_context *context;
    struct event_pattern *pattern;
    struct error *error;
};

/* A word that begins an event, or that names the service of a request or a reply. */
struct form {
    const char *name;
    enum pattern_kind kind;
    enum service service;
    unsigned interfaces;
    bool (*read_rest)(const struct reader *reader);
};

static bool at_hex(struct scan scan)
{
    uint32_t value;
    struct error unused;
    return scan_hex(&scan, "", UINT32_MAX, &value, &unused);
}

static bool scan_optional_hex(struct scan *scan, const char *what, uint32_t max,
                              struct wanted *wanted, struct error *error)
{
    wanted->given = at_hex(*scan);
    return !wanted->given || scan_hex(scan, what, max, &wanted->value, error);
}

static void scan_access(struct scan *scan, struct event_pattern *pattern)
{
    if (scan_keyword(scan, "read"))
        pattern->access = ACCESS_READ;
    else if (scan_keyword(scan, "write"))
        pattern->access = ACCESS_WRITE;
}

/* A value lies in the request of a write and in the reply to a read, and nowhere else. */
static bool check_value_fits(struct event_pattern *pattern, struct error *error)
{
    bool is_request = pattern->kind == PATTERN_REQUEST;
    pattern->has_value = true;
    return pattern->access != (is_request ? ACCESS_READ : ACCESS_WRITE) ||
           error_set(error, "the %s has no value, so this could never come; leave out '= VALUE'",
                     is_request ? "request of a read" : "reply to a write");
}

static bool scan_whole_value(struct scan *scan, uint32_t max, struct event_pattern *pattern,
                             struct error *error)
{
    uint32_t value = 0;
    bool read = scan_integer(scan, "the value", 0, max, &value, error);
    pattern->value.value = value;
    return read;
}

static bool read_sdo_value(const struct reader *reader)
{
    struct event_pattern *pattern = reader->pattern;
    const struct meter_setup *meter =
        &reader->context->meters[device_set_next(&pattern->meters, 0)];
    struct od_entry entry = {.type = OD_U32, .size = sizeof(uint32_t)};
    if (pattern->index.given)
        od_find(&meter->spec.config, (uint16_t)pattern->index.value, (uint8_t)pattern->sub.value,
                &entry);
    if (entry.type == OD_STRING)
        return error_set(reader->error, "a text comes in several frames; leave out '= VALUE'");
    pattern->is_float = entry.type == OD_REAL32;
    pattern->count.value = (uint32_t)entry.size;
    if (!pattern->is_float)
        return scan_whole_value(reader->scan, UINT32_MAX, pattern, reader->error);
    const struct quantity quantity = reading_quantity(entry.reading);
    return scan_number_pattern(reader->scan, &quantity, &pattern->value, reader->error);
}

static bool read_sdo(const struct reader *reader)
{
    struct event_pattern *pattern = reader->pattern;
    struct scan *scan = reader->scan;
    uint16_t index = 0;
    uint8_t sub = 0;
    scan_access(scan, pattern);
    pattern->index.given = at_hex(*scan);
    if (pattern->index.given &&
        !scan_object(scan, &index, &sub, &pattern->sub.given, reader->error))
        return false;
    pattern->index.value = index;
    pattern->sub.value = sub;
    if (scan_symbol(scan, "="))
        return check_value_fits(pattern, reader->error) && read_sdo_value(reader);
    pattern->refusal = scan_keyword(scan, "abort");
    return !pattern->refusal ||
           scan_optional_hex(scan, "the abort code", UINT32_MAX, &pattern->code, reader->error);
}

static bool scan_modbus_value(struct scan *scan, struct event_pattern *pattern, struct error *error)
{
    struct modbus_item item;
    if (!check_value_fits(pattern, error))
        return false;
    if (pattern->kind == PATTERN_REQUEST || !pattern->index.given ||
        (pattern->table.given && pattern->table.value != MODBUS_INPUTS) ||
        !modbus_map_find(pattern->model, MODBUS_INPUTS, pattern->index.value, &item) || !item.block)
        return scan_whole_value(scan, UINT16_MAX, pattern, error);
    if (item.address != pattern->index.value)
        return error_set(error, "that is half a reading; it begins at %04Xh", item.address);
    const struct quantity quantity = reading_quantity(item.reading);
    return scan_number_pattern(scan, &quantity, &pattern->value, error);
}

bool scan_modbus_event(struct scan *scan, struct event_pattern *pattern, struct error *error)
{
    enum modbus_table table = MODBUS_COILS;
    scan_access(scan, pattern);
    pattern->table.given = modbus_scan_table(scan, &table);
    pattern->table.value = table;
    if (!scan_optional_hex(scan, "a register", UINT16_MAX, &pattern->index, error))
        return false;
    pattern->count.given = scan_keyword(scan, "count");
    if (pattern->count.given &&
        !scan_integer(scan, "a count", 0, UINT16_MAX, &pattern->count.value, error))
        return false;
    pattern->number.given = scan_keyword(scan, "function");
    if (pattern->number.given &&
        !scan_hex(scan, "a function", UINT8_MAX, &pattern->number.value, error))
        return false;
    if (scan_symbol(scan, "="))
        return scan_modbus_value(scan, pattern, error);
    pattern->refusal = pattern->kind == PATTERN_REPLY && scan_keyword(scan, "exception");
    return !pattern->refusal ||
           scan_optional_hex(scan, "the exception", UINT8_MAX, &pattern->code, error);
}

static bool read_modbus(const struct reader *reader)
{
    size_t first = device_set_next(&reader->pattern->meters, 0);
    reader->pattern->model = reader->context->meters[first].spec.config.model;
    return scan_modbus_event(reader->scan, reader->pattern, reader->error);
}

static bool read_pdo(const struct reader *reader)
{
    struct wanted *number = &reader->pattern->number;
    number->given = scan_at_number(reader->scan);
    return !number->given || scan_integer(reader->scan, "the TPDO", 1, CANOPEN_TPDO_COUNT,
                                          &number->value, reader->error);
}

static bool read_emcy(const struct reader *reader)
{
    return scan_optional_hex(reader->scan, "the error code", UINT16_MAX, &reader->pattern->code,
                             reader->error);
}

static bool check_is_request(const struct reader *reader)
{
    return reader->pattern->kind == PATTERN_REQUEST ||
           error_set(reader->error, "NMT and SYNC have no reply; write 'request'");
}

static bool read_nmt(const struct reader *reader)
{
    static const struct {
        const char *name;
        enum nmt_command code;
    } commands[] = {{"start", NMT_START},
                    {"operational", NMT_START},
                    {"stop", NMT_STOP},
                    {"pre-operational", NMT_ENTER_PRE_OPERATIONAL},
                    {"reset", NMT_RESET_NODE},
                    {"reset-node", NMT_RESET_NODE},
                    {"reset-communication", NMT_RESET_COMMUNICATION}};
    for (size_t i = 0; i < COUNT_OF(commands) && !reader->pattern->number.given; i++)
        if (scan_keyword(reader->scan, commands[i].name))
            reader->pattern->number = (struct wanted){true, commands[i].code};
    return check_is_request(reader);
}

static bool read_connection(const struct reader *reader)
{
    reader->pattern->connection = true;
    return true;
}

/* Whether the step goes on with a word of its own, rather than with more of the event. */
static bool event_ends_here(struct scan scan)
{
    static const char *const words[] = {"times", "within", "for", "every", "at", "again", "all"};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (scan_keyword(&scan, words[i]))
            return true;
    return scan_at_end(&scan);
}

static bool read_shown(const struct reader *reader)
{
    struct event_pattern *pattern = reader->pattern;
    struct probe probe;
    reader->step->reads_shown = true;
    if (event_ends_here(*reader->scan))
        return true;
    if (!scan_probe(reader->scan, reader->step, reader->context, &probe, reader->error))
        return false;
    for (size_t i = reader->step->meters.first; i < reader->step->meters.end; i++)
        if (!probe_fits(&probe, reader->context->meters[i].spec.config.model))
            device_set_remove(&pattern->meters, i);
    pattern->readings = UINT64_C(1)
                        << reading_number((struct reading_place){0, probe.channel, probe.reading});
    return probe.kind == PROBE_READING ||
           error_set(reader->error, "only a reading, such as kw.a, can be shown");
}

/* Keeps those of the step's meters that the form can apply to, and reads on. */
static bool apply_form(const struct reader *reader, const struct form *form)
{
    const struct selection meters = reader->step->meters;
    struct event_pattern *pattern = reader->pattern;
    pattern->service = form->service;
    pattern->meters = (struct device_set){0};
    for (size_t i = meters.first; i < meters.end; i++)
        if (form->interfaces & 1U << reader->context->meters[i].spec.config.model->interface)
            device_set_add(&pattern->meters, i);
    const struct device_spec *first = &reader->context->meters[meters.first].spec;
    if (device_set_next(&pattern->meters, 0) == WORLD_DEVICES_MAX)
        return error_set(reader->error, "'%s' is for %s meters, and %s is a %s", form->name,
                         form->interfaces == CANOPEN ? "CANopen" : "Modbus", first->name,
                         first->config.model->name);
    return !form->read_rest || form->read_rest(reader);
}

static bool read_service(const struct reader *reader)
{
    static const struct form services[] = {
        {"sdo", .service = SERVICE_SDO, CANOPEN, read_sdo},
        {"guard", .service = SERVICE_GUARD, CANOPEN, NULL},
        {"pdo", .service = SERVICE_PDO, CANOPEN, read_pdo},
        {"nmt", .service = SERVICE_NMT, CANOPEN, read_nmt},
        {"sync", .service = SERVICE_SYNC, CANOPEN, check_is_request},
        {"modbus", .service = SERVICE_MODBUS, MODBUS, read_modbus},
        {"connection", .service = SERVICE_NONE, MODBUS, read_connection},
    };
    const char *names[COUNT_OF(services)];
    for (size_t i = 0; i < COUNT_OF(services); i++)
        names[i] = services[i].name;
    size_t index;
    return event_ends_here(*reader->scan) ||
           (scan_choice(reader->scan, "service", names, COUNT_OF(names), &index, reader->error) &&
            apply_form(reader, &services[index]));
}

/* The text runs to the last quote of the step, so it may hold quotes itself. */
static bool read_output(const struct reader *reader)
{
    struct scan *scan = reader->scan;
    const char *end =
        *scan_rest(scan) == '"' || *scan->at == '\'' ? strrchr(scan->at + 1, *scan->at) : NULL;
    if (!end)
        return scan_fail(scan, "a text in quotes, which a shell must be kept from taking off",
                         reader->error);
    reader->pattern->text = scan->at + 1;
    reader->pattern->text_length = (size_t)(end - reader->pattern->text);
    reader->step->reads_output = true;
    scan->at = end + 1;
    return true;
}

static const struct form forms[] = {
    {"request", PATTERN_REQUEST, SERVICE_NONE, ANY_INTERFACE, read_service},
    {"reply", PATTERN_REPLY, SERVICE_NONE, ANY_INTERFACE, read_service},
    {"pdo", PATTERN_MESSAGE, SERVICE_PDO, CANOPEN, read_pdo},
    {"bootup", PATTERN_MESSAGE, SERVICE_BOOTUP, CANOPEN, NULL},
    {"heartbeat", PATTERN_MESSAGE, SERVICE_HEARTBEAT, CANOPEN, NULL},
    {"emcy", PATTERN_MESSAGE, SERVICE_EMCY, CANOPEN, read_emcy},
    {"reading", PATTERN_READING, SERVICE_NONE, ANY_INTERFACE, NULL},
    {"shown", PATTERN_SHOWN, SERVICE_NONE, ANY_INTERFACE, read_shown},
    {"output", PATTERN_OUTPUT, SERVICE_NONE, ANY_INTERFACE, read_output},
};

static bool frame_comes_next(struct scan scan)
{
    struct word first;
    struct error unused;
    return scan_word(&scan, "", &first, &unused) &&
           (isdigit((unsigned char)first.text[0]) || strchr(first.text, '#') ||
            first.text[strspn(first.text, "0123456789ABCDEFabcdef")] == '\0');
}

/* A meter may be called "a1" or "request"; only a meter has a word and a comparison after it. */
bool event_comes_next(struct scan scan, const struct step_context *context)
{
    struct scan rest = scan;
    struct step step = {0};
    struct word word;
    struct error unused;
    bool is_meter = step_scan_meters(&step, &rest, context, &unused);
    bool is_quoted = *scan_rest(&rest) == '"' || *rest.at == '\'';
    if (!is_quoted && scan_word(&rest, "", &word, &unused) &&
        (strpbrk(word.text, "<>") || strspn(scan_rest(&rest), "=<>") > 0) &&
        (is_meter || !frame_comes_next(scan)))
        return false;
    for (size_t i = 0; is_meter && i < COUNT_OF(forms); i++)
        if (scan_keyword(&scan, forms[i].name))
            return true;
    return !is_meter || frame_comes_next(scan);
}

bool scan_event(struct scan *scan, struct step *step, const struct step_context *context,
                struct event_pattern *pattern, struct error *error)
{
    const struct reader reader = {scan, step, context, pattern, error};
    *pattern = (struct event_pattern){.kind = PATTERN_FRAME};
    if (scan_at_end(scan))
        return scan_fail(scan, "a frame or another event", error);
    if (frame_comes_next(*scan))
        return scan_frame_pattern(scan, &pattern->frame, error);

    const char *names[COUNT_OF(forms)];
    for (size_t i = 0; i < COUNT_OF(forms); i++)
        names[i] = forms[i].name;
    size_t index;
    if (!scan_choice(scan, "event", names, COUNT_OF(names), &index, error))
        return false;
    pattern->kind = forms[index].kind;
    if (pattern->kind == PATTERN_OUTPUT)
        return read_output(&reader);
    pattern->each = true;
    return step_scan_meters(step, scan, context, error) && apply_form(&reader, &forms[index]);
}
