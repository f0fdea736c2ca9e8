/* `modbus METER send`, `expect` and `reconnect`: the bytes of a connection, as they are. */
#include <string.h>

#include "sim/engine/steps/modbus/modbus.h"

static struct connection *connection_of(const struct step *step, struct runner *runner)
{
    const struct modbus_step *arguments = step->arguments;
    return connection_to(runner, runner_device(runner, arguments->meter));
}

static bool scan_crc(struct bytes_form *form, struct scan *scan, struct error *error)
{
    form->crc = scan_keyword(scan, "crc");
    return !form->crc || form->pattern.length + MODBUS_CRC_SIZE <= sizeof form->pattern.bytes ||
           error_set(error, "at most %zu bytes, with the CRC", sizeof form->pattern.bytes);
}

static enum progress run_send(struct step *step, struct runner *runner)
{
    const struct byte_pattern *sent = &((struct modbus_step *)step->arguments)->bytes.pattern;
    struct connection *connection = connection_of(step, runner);
    connection_recover(connection);
    connection_send(connection, runner, sent->bytes, sent->length, false);
    return PROGRESS_DONE;
}

bool modbus_parse_send(struct step *step, struct scan *scan, struct error *error)
{
    struct modbus_step *arguments = step->arguments;
    struct byte_pattern *sent = &arguments->bytes.pattern;
    arguments->run = run_send;
    step->acts = true;
    if (!modbus_scan_bytes(scan, sent, false, error) || !scan_crc(&arguments->bytes, scan, error))
        return false;
    if (arguments->bytes.crc)
        sent->length = modbus_crc_append(sent->bytes, sent->length);
    return true;
}

static enum progress run_reconnect(struct step *step, struct runner *runner)
{
    connection_renew(connection_of(step, runner));
    return PROGRESS_DONE;
}

bool modbus_parse_reconnect(struct step *step, struct scan *scan, struct error *error)
{
    struct modbus_step *arguments = step->arguments;
    arguments->run = run_reconnect;
    step->acts = true;
    return scan_end(scan, error);
}

static bool is_one_write(const struct connection *connection, size_t length)
{
    const char *starts = connection->starts.data;
    return starts[0] && !memchr(starts + 1, 1, length - 1) &&
           (connection->inbox.length == length || starts[length]);
}

static bool crc_holds(const uint8_t *bytes, size_t length)
{
    uint8_t sealed[MODBUS_STEP_BYTES_MAX];
    memcpy(sealed, bytes, length);
    return memcmp(sealed, bytes, modbus_crc_append(sealed, length)) == 0;
}

static enum progress await_bytes(const struct bytes_form *form, struct connection *connection,
                                 struct runner *runner)
{
    const struct byte_pattern *pattern = &form->pattern;
    const uint8_t *bytes = connection_bytes(connection);
    size_t came = connection->inbox.length;
    size_t length = pattern->length + (form->crc ? MODBUS_CRC_SIZE : 0);
    if (byte_pattern_matches(pattern, bytes, came < pattern->length ? came : pattern->length)) {
        if (came < length && connection->end == END_NONE && !runner_is_late(runner))
            return PROGRESS_WAITING;
        if (came >= length && (!form->crc || crc_holds(bytes, pattern->length)) &&
            (!form->alone || is_one_write(connection, length))) {
            connection_take(connection, length);
            return PROGRESS_DONE;
        }
    }
    struct buffer expected = {0};
    byte_pattern_format(pattern, &expected);
    buffer_add(&expected, form->crc ? " and its CRC" : "");
    buffer_add(&expected, form->alone ? " in a write of its own" : "");
    enum progress progress = connection_fail(connection, runner, buffer_text(&expected));
    buffer_free(&expected);
    return progress;
}

static enum progress run_expect(struct step *step, struct runner *runner)
{
    const struct modbus_step *arguments = step->arguments;
    struct connection *connection = connection_of(step, runner);
    if (arguments->outcome != OUTCOME_DATA)
        return modbus_await_no_reply(arguments->outcome, connection, runner);
    if (arguments->bytes.alone && connection->framing == MODBUS_RTU &&
        runner->run->world->options.wire_timing)
        return runner_refuse(runner, &(struct error){"under wire timing each character comes by "
                                                     "itself; leave out `alone`"});
    return await_bytes(&arguments->bytes, connection, runner);
}

bool modbus_parse_expect(struct step *step, struct scan *scan, struct error *error)
{
    struct modbus_step *arguments = step->arguments;
    struct bytes_form *form = &arguments->bytes;
    arguments->run = run_expect;
    step->expects = true;
    if (!modbus_scan_no_reply(arguments, scan, error))
        return false;
    if (arguments->outcome == OUTCOME_OPEN) {
        arguments->outcome = OUTCOME_DATA;
        if (!modbus_scan_bytes(scan, &form->pattern, true, error) || !scan_crc(form, scan, error))
            return false;
        form->alone = scan_keyword(scan, "alone");
    }
    return modbus_scan_deadline(arguments, scan, error);
}
