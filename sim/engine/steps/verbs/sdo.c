/* The step `sdo`: a small SDO client that expects something of the reply. */
#include <math.h>
#include <string.h>

#include "od/text.h"
#include "sim/device/canopen/describe.h"
#include "sim/device/canopen/sdo_frame.h"
#include "sim/engine/scenario/syntax/pattern.h"
#include "sim/engine/steps/runner.h"

struct sdo {
    bool write;
    uint16_t index;
    uint8_t sub;
    enum od_type type;
    uint32_t value; /* to write */
    enum { WANT_SUCCESS, WANT_NUMBER, WANT_TEXT, WANT_ABORT, WANT_SILENCE } want;
    struct number_pattern number;
    char text[METER_TEXT_MAX + 1];
    uint32_t abort_code;
    time_ns within; /* for each reply */

    size_t meter; /* whose turn it is */
    struct sdo_transfer {
        uint64_t position;
        bool begun, segmented;
        unsigned toggle;
        size_t length;
        uint8_t data[METER_TEXT_MAX + 1];
    } transfer;
};

static size_t size_of(enum od_type type)
{
    return type == OD_U8 ? 1 : type == OD_U16 ? 2 : 4;
}

static bool scan_integer_of(struct scan *scan, enum od_type type, uint32_t *value,
                            struct error *error)
{
    return scan_integer(scan, "the value", 0, UINT32_MAX >> (32 - 8 * size_of(type)), value, error);
}

static bool scan_wanted_text(struct sdo *sdo, struct scan *scan, struct error *error)
{
    bool quoted = scan_symbol(scan, "\"");
    size_t length = quoted ? strcspn(scan->at, "\"") : strcspn(scan_rest(scan), " \t");
    if (length > METER_TEXT_MAX || (quoted ? scan->at[length] != '"' : length == 0))
        return scan_fail(scan, "a word, or a text in quotes", error);
    memcpy(sdo->text, scan->at, length);
    scan->at += length + quoted;
    sdo->want = WANT_TEXT;
    return true;
}

static bool scan_wanted_value(struct sdo *sdo, const struct od_entry *entry, struct scan *scan,
                              struct error *error)
{
    if (sdo->type == OD_STRING)
        return scan_wanted_text(sdo, scan, error);
    sdo->want = WANT_NUMBER;
    if (sdo->type == OD_REAL32) {
        const struct quantity quantity = reading_quantity(entry->reading);
        return scan_number_pattern(scan, &quantity, &sdo->number, error);
    }
    uint32_t value;
    if (!scan_integer_of(scan, sdo->type, &value, error))
        return false;
    sdo->number.value = value;
    return true;
}

static bool scan_written_value(struct sdo *sdo, struct scan *scan, struct error *error)
{
    scan_symbol(scan, "=");
    if (scan_keyword(scan, "u8"))
        sdo->type = OD_U8;
    else if (scan_keyword(scan, "u16"))
        sdo->type = OD_U16;
    else if (scan_keyword(scan, "u32"))
        sdo->type = OD_U32;
    return scan_integer_of(scan, sdo->type, &sdo->value, error);
}

static bool parse_sdo(struct step *step, struct scan *scan, const struct step_context *context,
                      struct error *error)
{
    static const char *const actions[] = {"read", "write"};
    struct sdo *sdo = step->arguments;
    size_t action;
    bool has_sub;
    if (!step_scan_meters(step, scan, context, error) ||
        !step_need_interface(step, context, 1U << INTERFACE_CANOPEN, "CANopen", error) ||
        !scan_choice(scan, "action", actions, COUNT_OF(actions), &action, error) ||
        !scan_object(scan, &sdo->index, &sdo->sub, &has_sub, error))
        return false;
    step->acts = step->expects = true;
    sdo->write = action == 1;
    sdo->meter = step->meters.first;

    /* An entry that no meter has can still be asked for, to see it refused. */
    struct od_entry entry = {.type = OD_U32};
    for (size_t i = step->meters.first; i < step->meters.end; i++) {
        const struct meter_config *config = &context->meters[i].spec.config;
        if (config->model->interface == INTERFACE_CANOPEN &&
            od_find(config, sdo->index, sdo->sub, &entry) == OD_FOUND)
            break;
    }
    sdo->type = entry.type;
    if (sdo->write ? !scan_written_value(sdo, scan, error)
                   : scan_symbol(scan, "=") && !scan_wanted_value(sdo, &entry, scan, error))
        return false;

    if (sdo->want == WANT_SUCCESS && scan_keyword(scan, "timeout")) {
        sdo->want = WANT_SILENCE;
    } else if (sdo->want == WANT_SUCCESS && scan_keyword(scan, "abort")) {
        sdo->want = WANT_ABORT;
        if (!scan_hex(scan, "the abort code", UINT32_MAX, &sdo->abort_code, error))
            return false;
    }
    return step_scan_within(scan, &sdo->within, error);
}

static enum progress request(struct sdo *sdo, struct runner *runner, const struct device *device)
{
    struct sdo_transfer *transfer = &sdo->transfer;
    uint32_t id = COB_SDO_REQUEST + device->meter.address;
    struct can_msg frame = sdo_frame(id, SDO_UPLOAD, sdo->index, sdo->sub, 0);
    if (transfer->segmented)
        frame = sdo_frame(id, SDO_UPLOAD_SEGMENT | transfer->toggle, 0, 0, 0);
    else if (sdo->write)
        frame = sdo_frame(id, SDO_DOWNLOAD | sdo_expedited_bits(size_of(sdo->type)), sdo->index,
                          sdo->sub, sdo->value);
    transfer->begun = true;
    transfer->position = runner->run->history.end;
    runner_set_deadline(runner, sdo->within);
    return runner_send(runner, &frame) == PROGRESS_DONE ? PROGRESS_WAITING : PROGRESS_FAILED;
}

static enum progress judge_value(const struct sdo *sdo, struct runner *runner, const char *name)
{
    const struct sdo_transfer *transfer = &sdo->transfer;
    uint32_t bits = load_le(transfer->data, size_of(sdo->type));
    double number = sdo->type == OD_REAL32 ? (double)float_from_bits(bits) : (double)bits;
    if (sdo->want == WANT_ABORT)
        return runner_fail(runner, "%s did not refuse it", name);
    if (sdo->write)
        return PROGRESS_DONE;

    bool wrong = sdo->want == WANT_TEXT
                     ? transfer->length != strlen(sdo->text) ||
                           memcmp(transfer->data, sdo->text, transfer->length) != 0
                     : sdo->want == WANT_NUMBER && !number_pattern_matches(&sdo->number, number);
    if (wrong)
        runner_fail(runner, "%s answered ", name);
    else if (sdo->want != WANT_SUCCESS || !runner->from_outside)
        return PROGRESS_DONE;
    else if (runner->output.length > 0)
        buffer_add(&runner->output, "\n");

    if (sdo->type == OD_STRING)
        od_add_quoted(transfer->data, transfer->length, &runner->output);
    else
        buffer_printf(&runner->output, sdo->type == OD_REAL32 ? "%.9g" : "%.0f", number);
    return wrong ? PROGRESS_FAILED : PROGRESS_DONE;
}

/* Returns false if the reply is not one that the request can have. */
static bool take_reply(struct sdo *sdo, const struct can_msg *reply, bool *complete)
{
    struct sdo_transfer *transfer = &sdo->transfer;
    if (transfer->segmented) {
        size_t size = sdo_segment_size(reply);
        if (sdo_command(reply) != SDO_UPLOAD_SEGMENT_REPLY ||
            (reply->data[0] & SDO_TOGGLE) != transfer->toggle ||
            size > sizeof transfer->data - transfer->length)
            return false;
        memcpy(transfer->data + transfer->length, reply->data + 1, size);
        transfer->length += size;
        transfer->toggle ^= SDO_TOGGLE;
        *complete = reply->data[0] & SDO_LAST;
        return *complete || size > 0;
    }
    *complete = sdo->write || (reply->data[0] & SDO_EXPEDITED);
    transfer->segmented = !*complete;
    if (*complete) {
        transfer->length = sdo_expedited_size(reply);
        memcpy(transfer->data, reply->data + 4, transfer->length);
    }
    return sdo_command(reply) == (sdo->write ? SDO_DOWNLOAD_REPLY : SDO_UPLOAD_REPLY) &&
           sdo_index(reply) == sdo->index && sdo_sub(reply) == sdo->sub;
}

static enum progress on_reply(struct sdo *sdo, struct runner *runner, const struct device *device,
                              const struct can_msg *reply)
{
    bool whole = reply->length == SDO_FRAME_LENGTH;
    if (whole && sdo_command(reply) == SDO_ABORT) {
        if (sdo->want == WANT_ABORT && sdo_word(reply) == sdo->abort_code)
            return PROGRESS_DONE;
        return runner_fail(runner, "%s refused it with %08Xh: %s", device->name, sdo_word(reply),
                           canopen_abort_meaning(sdo_word(reply)));
    }
    bool complete = false;
    if (sdo->want != WANT_SILENCE && whole && take_reply(sdo, reply, &complete))
        return complete ? judge_value(sdo, runner, device->name) : request(sdo, runner, device);
    runner_fail(runner, "%s %s ", device->name,
                sdo->want == WANT_SILENCE ? "answered" : "broke the protocol with");
    can_msg_format(reply, &runner->output);
    return PROGRESS_FAILED;
}

static enum progress run_transfer(struct sdo *sdo, struct runner *runner,
                                  const struct device *device)
{
    if (!sdo->transfer.begun)
        return request(sdo, runner, device);
    const struct frame_pattern reply = {.frame.id = COB_SDO_REPLY + device->meter.address,
                                        .any_tail = true};
    const struct history *history = &runner->run->history;
    for (const struct history_entry *seen;
         (seen = history_next(history, &sdo->transfer.position));) {
        if (seen->medium == MEDIUM_CAN && frame_pattern_matches(&reply, &seen->can)) {
            runner->cursors->expect = sdo->transfer.position;
            return on_reply(sdo, runner, device, &seen->can);
        }
    }
    if (!runner_is_late(runner))
        return PROGRESS_WAITING;
    return sdo->want == WANT_SILENCE ? PROGRESS_DONE
                                     : runner_fail(runner, "%s did not answer", device->name);
}

static enum progress run_sdo(struct step *step, struct runner *runner)
{
    struct sdo *sdo = step->arguments;
    for (; sdo->meter < step->meters.end; sdo->meter++) {
        const struct device *device = runner_device(runner, sdo->meter);
        enum progress progress =
            device->canopen ? run_transfer(sdo, runner, device) : PROGRESS_DONE;
        if (progress != PROGRESS_DONE)
            return progress;
        sdo->transfer = (struct sdo_transfer){0};
    }
    return PROGRESS_DONE;
}

const struct verb verb_sdo = {
    .name = "sdo",
    .usage = "sdo METER read INDEX[:SUB] [= VALUE [+- TOLERANCE[%]] | abort CODE | timeout] "
             "[within D]\n"
             "sdo METER write INDEX[:SUB] [u8|u16|u32] VALUE [abort CODE | timeout] [within D]",
    .summary = "reads or writes an entry as the master, and expects success unless told otherwise",
    .arguments_size = sizeof(struct sdo),
    .parse = parse_sdo,
    .run = run_sdo,
};
