/* The steps `send`, `nmt` and `sync`. */
#include "od/od.h"
#include "sim/engine/scenario/syntax/pattern.h"
#include "sim/engine/steps/runner.h"

static bool parse_send(struct step *step, struct scan *scan, const struct step_context *context,
                       struct error *error)
{
    (void)context;
    step->acts = true;
    return scan_frame(scan, step->arguments, error);
}

static enum progress run_send(struct step *step, struct runner *runner)
{
    return runner_send(runner, step->arguments);
}

const struct verb verb_send = {
    .name = "send",
    .usage = "send FRAME",
    .summary = "sends a frame as the master, in can-utils notation",
    .arguments_size = sizeof(struct can_msg),
    .parse = parse_send,
    .run = run_send,
};

struct nmt {
    uint8_t command;
    bool broadcast;
};

static bool parse_nmt(struct step *step, struct scan *scan, const struct step_context *context,
                      struct error *error)
{
    static const char *const names[] = {
        "start",       "stop",      "pre-operational", "reset", "reset-communication",
        "operational", "reset-node"};
    static const uint8_t commands[COUNT_OF(names)] = {NMT_START,
                                                      NMT_STOP,
                                                      NMT_ENTER_PRE_OPERATIONAL,
                                                      NMT_RESET_NODE,
                                                      NMT_RESET_COMMUNICATION,
                                                      NMT_START,
                                                      NMT_RESET_NODE};
    struct nmt *nmt = step->arguments;
    size_t index;
    step->acts = true;
    nmt->broadcast = scan_keyword(&(struct scan){scan->at}, "all");
    if (!step_scan_meters(step, scan, context, error) ||
        !step_need_interface(step, context, 1U << INTERFACE_CANOPEN, "CANopen", error) ||
        !scan_choice(scan, "command", names, COUNT_OF(names), &index, error))
        return false;
    nmt->command = commands[index];
    return true;
}

static enum progress run_nmt(struct step *step, struct runner *runner)
{
    const struct nmt *nmt = step->arguments;
    struct can_msg frame = {.id = COB_NMT, .length = 2, .data = {nmt->command}};
    if (nmt->broadcast)
        return runner_send(runner, &frame);
    enum progress progress = PROGRESS_DONE;
    for (size_t i = step->meters.first; i < step->meters.end && progress == PROGRESS_DONE; i++) {
        frame.data[1] = runner_device(runner, i)->meter.address;
        progress = runner_send(runner, &frame);
    }
    return progress;
}

const struct verb verb_nmt = {
    .name = "nmt",
    .usage = "nmt METER start|stop|pre-operational|reset|reset-communication",
    .summary = "sends an NMT command; for 'all', to node 0",
    .arguments_size = sizeof(struct nmt),
    .parse = parse_nmt,
    .run = run_nmt,
};

static bool parse_sync(struct step *step, struct scan *scan, const struct step_context *context,
                       struct error *error)
{
    (void)context;
    struct can_msg *frame = step->arguments;
    frame->id = COB_SYNC;
    step->acts = true;
    return scan_at_end(scan) ||
           scan_hex(scan, "the identifier", CAN_MSG_STANDARD_ID_MAX, &frame->id, error);
}

const struct verb verb_sync = {
    .name = "sync",
    .usage = "sync [ID]",
    .summary = "sends a SYNC, on 080 unless told otherwise",
    .arguments_size = sizeof(struct can_msg),
    .parse = parse_sync,
    .run = run_send,
};
