/* Runs `modbus METER read` and `write`, as a strict master would, on each meter named in turn. */
#include <string.h>

#include "sim/device/modbus/describe.h"
#include "sim/engine/steps/modbus/modbus.h"

static void ask(struct exchange_form *form, struct connection *connection, struct runner *runner)
{
    bool tcp = connection->framing == MODBUS_TCP;
    form->sent = (struct modbus_frame){
        .transaction = tcp ? ++connection->transaction : 0,
        .unit = form->has_unit ? form->unit : runner_device(runner, form->meter)->meter.address,
        .pdu = form->pdu,
        .pdu_length = form->pdu_length};
    uint8_t bytes[MODBUS_TCP_FRAME_MAX];
    connection_take(connection, connection->inbox.length);
    connection_send(connection, runner, bytes,
                    modbus_frame_pack(connection->framing, &form->sent, bytes), true);
}

/* How long the reply is, as far as what has come tells. */
static size_t reply_length(const struct exchange_form *form, const struct connection *connection)
{
    const uint8_t *bytes = connection_bytes(connection);
    size_t came = connection->inbox.length;
    if (connection->framing == MODBUS_TCP) {
        size_t length = modbus_mbap_frame_length(bytes, came);
        return length == MODBUS_MBAP_BAD ? came : length > 0 ? length : MODBUS_MBAP_SIZE;
    }
    size_t pdu_length = MODBUS_HEAD_SIZE;
    if (came < 2 || bytes[1] & MODBUS_EXCEPTION_FLAG)
        pdu_length = 2;
    else if (form->function->action == MODBUS_READ)
        pdu_length = 2 + modbus_data_size(form->function->table, form->count);
    return 1 + pdu_length + MODBUS_CRC_SIZE;
}

static bool is_exception(const struct exchange_form *form, const struct modbus_frame *reply)
{
    return reply->pdu_length == 2 && reply->pdu[0] == (form->pdu[0] | MODBUS_EXCEPTION_FLAG);
}

static bool answers(const struct exchange_form *form, const struct modbus_frame *reply)
{
    if (reply->unit != form->sent.unit || reply->transaction != form->sent.transaction)
        return false;
    if (is_exception(form, reply))
        return true;
    if (form->function->action != MODBUS_READ)
        return reply->pdu_length == MODBUS_HEAD_SIZE &&
               memcmp(reply->pdu, form->pdu, MODBUS_HEAD_SIZE) == 0;
    size_t size = modbus_data_size(form->function->table, form->count);
    return reply->pdu_length == 2 + size && reply->pdu[0] == form->pdu[0] && reply->pdu[1] == size;
}

static enum progress check_values(const struct exchange_form *form, const struct model *model,
                                  const uint8_t *data, struct runner *runner)
{
    struct modbus_range range = {form->function->table, form->first, form->count, data};
    size_t index = 0;
    for (size_t i = 0; i < form->value_count; i++) {
        struct modbus_item item;
        uint16_t words[2];
        const struct number_pattern *pattern = &form->values[i];
        if (modbus_range_item(&range, index, model, &item, words) &&
            number_pattern_matches(pattern, modbus_item_decode(&item, model, words))) {
            index += item.width;
            continue;
        }
        struct buffer found = {0};
        modbus_range_format(&range, index, model, &found);
        runner_fail(runner, "expected %.9g +- %.3g, but %s", pattern->value, pattern->tolerance,
                    buffer_text(&found));
        buffer_free(&found);
        return PROGRESS_FAILED;
    }
    return PROGRESS_DONE;
}

static enum progress check_words(const struct exchange_form *form, const uint8_t *data,
                                 struct runner *runner)
{
    if (byte_pattern_matches(&form->words, data, form->words.length))
        return PROGRESS_DONE;
    struct buffer text = {0};
    byte_pattern_format(&form->words, &text);
    buffer_add(&text, ", but the registers hold ");
    buffer_add_hex(&text, data, form->words.length, " ");
    runner_fail(runner, "expected %s", buffer_text(&text));
    buffer_free(&text);
    return PROGRESS_FAILED;
}

static void print_values(const struct exchange_form *form, const struct model *model,
                         const uint8_t *data, struct buffer *out)
{
    struct modbus_range range = {form->function->table, form->first, form->count, data};
    for (size_t index = 0; index < form->count;) {
        buffer_printf(out, "%s%04zXh ", out->length > 0 ? "\n" : "", form->first + index);
        index += modbus_range_format(&range, index, model, out);
    }
}

static enum progress judge(const struct modbus_step *arguments, const struct modbus_frame *reply,
                           struct runner *runner)
{
    const struct exchange_form *form = &arguments->exchange;
    const struct model *model = runner_device(runner, form->meter)->meter.config.model;
    bool wanted = arguments->outcome == OUTCOME_EXCEPTION;
    if (is_exception(form, reply)) {
        uint8_t code = reply->pdu[1];
        if (wanted && code == form->exception)
            return PROGRESS_DONE;
        return runner_fail(runner, "expected %s, but exception %02Xh came (%s)",
                           wanted ? "another exception" : "success", code,
                           modbus_exception_meaning(code));
    }
    if (wanted)
        return runner_fail(runner, "expected exception %02Xh, but the request was carried out",
                           form->exception);

    const uint8_t *data = reply->pdu + 2;
    if (arguments->outcome == OUTCOME_DATA)
        return form->value_count > 0 ? check_values(form, model, data, runner)
                                     : check_words(form, data, runner);
    if (form->function->action == MODBUS_READ)
        print_values(form, model, data, &runner->output);
    return PROGRESS_DONE;
}

static enum progress await_reply(const struct modbus_step *arguments, struct connection *connection,
                                 struct runner *runner)
{
    const struct exchange_form *form = &arguments->exchange;
    if (arguments->outcome >= OUTCOME_SILENCE)
        return modbus_await_no_reply(arguments->outcome, connection, runner);
    if (connection->framing == MODBUS_RTU && form->sent.unit == MODBUS_BROADCAST &&
        form->function->action != MODBUS_READ && arguments->outcome == OUTCOME_OPEN)
        return PROGRESS_DONE;

    size_t length = reply_length(form, connection);
    bool whole = connection->inbox.length >= length;
    if (!whole && connection->end == END_NONE && !runner_is_late(runner))
        return PROGRESS_WAITING;
    struct modbus_frame reply;
    if (!whole ||
        !modbus_frame_unpack(connection->framing, connection_bytes(connection), length, &reply) ||
        !answers(form, &reply))
        return connection_fail(connection, runner, "a sound reply to this request");
    enum progress progress = judge(arguments, &reply, runner);
    connection_take(connection, length);
    return progress;
}

enum progress modbus_run_exchange(struct step *step, struct runner *runner)
{
    struct modbus_step *arguments = step->arguments;
    struct exchange_form *form = &arguments->exchange;
    for (; form->meter < step->meters.end; form->meter++, form->asked = false) {
        const struct device *device = runner_device(runner, form->meter);
        if (model_is_can(device->meter.config.model))
            continue;
        struct connection *connection = connection_to(runner, device);
        if (!connection)
            return runner_refuse(runner, &(struct error){"out of memory"});
        if (!form->asked) {
            form->asked = true;
            runner_set_deadline(runner, arguments->within);
            if (arguments->outcome != OUTCOME_RESET)
                connection_recover(connection);
            ask(form, connection, runner);
        }
        enum progress progress = await_reply(arguments, connection, runner);
        if (progress != PROGRESS_DONE)
            return progress;
    }
    return PROGRESS_DONE;
}
