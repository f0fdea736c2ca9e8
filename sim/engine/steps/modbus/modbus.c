/* The verb `modbus`: which form it is, and the phrases that several forms have. */
#include "sim/engine/steps/modbus/modbus.h"

/* The time-out of most masters, and enough for the longest frames at 9600 baud. */
#define WITHIN_DEFAULT NS_PER_S

bool modbus_scan_table(struct scan *scan, enum modbus_table *table)
{
    static const char *const plurals[MODBUS_TABLE_COUNT] = {"coils", "inputs", "holdings"};
    for (enum modbus_table i = 0; i < MODBUS_TABLE_COUNT; i++) {
        if (scan_keyword(scan, modbus_table_names[i]) || scan_keyword(scan, plurals[i])) {
            *table = i;
            return true;
        }
    }
    return false;
}

bool modbus_scan_address(struct scan *scan, uint16_t *address, struct error *error)
{
    uint32_t value;
    if (!scan_hex(scan, "a register", UINT16_MAX, &value, error))
        return false;
    *address = (uint16_t)value;
    return true;
}

bool modbus_scan_bytes(struct scan *scan, struct byte_pattern *pattern, bool wildcards,
                       struct error *error)
{
    struct byte_list list = {.bytes = pattern->bytes,
                             .any = wildcards ? pattern->any : NULL,
                             .capacity = sizeof pattern->bytes,
                             .spaced = true};
    if (!scan_bytes(scan, &list, error))
        return false;
    pattern->length = list.length;
    return list.length > 0 || scan_fail(scan, "bytes, such as 01 04 1100 0002", error);
}

bool modbus_scan_no_reply(struct modbus_step *arguments, struct scan *scan, struct error *error)
{
    if (scan_keyword(scan, "no")) {
        arguments->outcome = OUTCOME_SILENCE;
        return scan_keyword(scan, "reply") || scan_fail(scan, "'reply' after 'no'", error);
    }
    if (scan_keyword(scan, "reset"))
        arguments->outcome = OUTCOME_RESET;
    else if (scan_keyword(scan, "closed"))
        arguments->outcome = OUTCOME_CLOSED;
    else if (scan_keyword(scan, "refused"))
        arguments->outcome = OUTCOME_REFUSED;
    else
        return true;
    return modbus_framing_for(arguments->model) == MODBUS_TCP ||
           error_set(error, "a %s has no connection to lose; that takes an -MTCP meter",
                     arguments->model->name);
}

bool modbus_scan_deadline(struct modbus_step *arguments, struct scan *scan, struct error *error)
{
    return !scan_keyword(scan, arguments->outcome == OUTCOME_SILENCE ? "for" : "within") ||
           scan_duration(scan, &arguments->within, error);
}

bool byte_pattern_matches(const struct byte_pattern *pattern, const uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (!pattern->any[i] && bytes[i] != pattern->bytes[i])
            return false;
    return true;
}

void byte_pattern_format(const struct byte_pattern *pattern, struct buffer *out)
{
    for (size_t i = 0; i < pattern->length; i++) {
        buffer_add(out, i > 0 ? " " : "");
        if (pattern->any[i])
            buffer_add(out, "..");
        else
            buffer_add_hex(out, &pattern->bytes[i], 1, "");
    }
}

enum progress modbus_await_no_reply(enum outcome outcome, struct connection *connection,
                                    struct runner *runner)
{
    static const struct {
        enum connection_end end;
        const char *text;
    } expected[] = {
        [OUTCOME_SILENCE] = {END_NONE, "no reply"},
        [OUTCOME_RESET] = {END_RESET, "a reset"},
        [OUTCOME_CLOSED] = {END_CLOSED, "the connection to be closed"},
        [OUTCOME_REFUSED] = {END_REFUSED, "the connection to be refused"},
    };
    /* The instant of the deadline is no part of a silence. */
    bool quiet = connection->inbox.length == 0 || connection->came_at >= runner->deadline;
    if (quiet && connection->end == END_NONE && !runner_is_late(runner))
        return PROGRESS_WAITING;
    if (quiet && connection->end == expected[outcome].end)
        return PROGRESS_DONE;
    return connection_fail(connection, runner, expected[outcome].text);
}

static bool parse_expect(struct step *step, struct scan *scan, struct error *error)
{
    if (scan_keyword(scan, "request"))
        return modbus_parse_expect_request(step, scan, error);
    struct scan ahead = *scan;
    if (!scan_keyword(&ahead, "no") || !scan_keyword(&ahead, "request"))
        return modbus_parse_expect(step, scan, error);
    *scan = ahead;
    return modbus_parse_expect_no_request(step, scan, error);
}

static bool parse(struct step *step, struct scan *scan, const struct step_context *context,
                  struct error *error)
{
    static const char *const names[] = {"read", "write", "send", "reconnect", "expect", "wait"};
    static bool (*const parsers[])(struct step *, struct scan *, struct error *) = {
        modbus_parse_read,      modbus_parse_write, modbus_parse_send,
        modbus_parse_reconnect, parse_expect,       modbus_parse_wait};

    size_t form;
    if (!step_scan_meters(step, scan, context, error) ||
        !step_need_interface(step, context, MODBUS_INTERFACES, "Modbus", error) ||
        !scan_choice(scan, "Modbus step", names, COUNT_OF(names), &form, error))
        return false;

    struct modbus_step *arguments = step->arguments;
    arguments->meter = step->meters.first;
    while (model_is_can(context->meters[arguments->meter].spec.config.model))
        arguments->meter++;
    arguments->model = context->meters[arguments->meter].spec.config.model;
    arguments->within = WITHIN_DEFAULT;
    return parsers[form](step, scan, error);
}

static enum progress run(struct step *step, struct runner *runner)
{
    const struct modbus_step *arguments = step->arguments;
    if (!connection_to(runner, runner_device(runner, arguments->meter)))
        return runner_refuse(runner, &(struct error){"out of memory"});
    if (runner->first_turn && arguments->within != TIME_NEVER)
        runner_set_deadline(runner, arguments->within);
    return arguments->run(step, runner);
}

const struct verb verb_modbus = {
    .name = "modbus",
    .usage = "modbus METER read TABLE REGISTER [count N] [unit N] [OUTCOME] [within D]\n"
             "modbus METER read TABLE REGISTER = VALUE [+- TOLERANCE[%]]... | words HEX\n"
             "modbus METER write TABLE REGISTER VALUE... [function F] [unit N] [OUTCOME]\n"
             "modbus METER send BYTES [crc]\n"
             "modbus METER expect BYTES [crc] [alone] [within D]\n"
             "modbus METER expect no reply [for D] | reset | closed | refused\n"
             "modbus METER reconnect\n"
             "modbus METER wait [read|write] [TABLE] [REGISTER]\n"
             "modbus METER expect [no] request [read|write] [TABLE] [REGISTER] [within|for D]",
    .summary = "acts as a Modbus master, or waits for yours. TABLE is input, holding or coil; "
               "OUTCOME is exception N, no reply [for D], reset, closed or refused",
    .arguments_size = sizeof(struct modbus_step),
    .parse = parse,
    .run = run,
};
