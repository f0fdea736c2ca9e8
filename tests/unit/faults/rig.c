#include "tests/unit/faults/rig.h"

#include <check.h>
#include <inttypes.h>

static void begin_line(struct rig *rig)
{
    buffer_printf(&rig->seen, "%" PRId64 " ms ", world_now(rig->world) / NS_PER_MS);
}

static void on_frame(void *context, const struct event *event)
{
    struct rig *rig = context;
    begin_line(rig);
    event_format(event, &rig->seen);
    buffer_add(&rig->seen, "\n");
}

static void on_write(void *context, const uint8_t *bytes, size_t count)
{
    struct rig *rig = context;
    begin_line(rig);
    buffer_add_hex(&rig->seen, bytes, count, "");
    buffer_add(&rig->seen, "\n");
}

static void on_reset(void *context)
{
    struct rig *rig = context;
    begin_line(rig);
    buffer_add(&rig->seen, "reset\n");
    rig->was_reset = true;
}

void rig_start(struct rig *rig, const char *model)
{
    struct error error;
    *rig = (struct rig){.port = {.receive = on_frame, .context = rig}};
    rig->scenario = scenario_load(NULL, &(struct scenario_overrides){.model = model}, NULL);
    rig->session = session_create(rig->scenario, &(struct session_options){0}, &error);
    rig->world = session_world(rig->session);
    session_start(rig->session);
    rig_wait(rig, 0);
    can_bus_attach(rig->world->can, &rig->port);
}

void rig_stop(struct rig *rig)
{
    modbus_link_close(rig->link);
    can_bus_detach(rig->world->can, &rig->port);
    session_destroy(rig->session);
    scenario_free(rig->scenario);
    buffer_free(&rig->seen);
}

static void on_done(void *context, enum step_outcome outcome, const char *output)
{
    (void)output;
    *(bool *)context = outcome == STEP_DONE;
}

bool rig_try(struct rig *rig, const char *step)
{
    bool done = false;
    const struct step_request request = {.text = step, .done = on_done, .context = &done};
    ck_assert_ptr_null(session_submit(rig->session, &request));
    return done;
}

void rig_step(struct rig *rig, const char *step)
{
    ck_assert_msg(rig_try(rig, step), "refused: %s", step);
}

const struct fault_tally *rig_fault(struct rig *rig, const char *words, const char *limits)
{
    struct buffer step = {0};
    buffer_printf(&step, "fault main %s %s", words, limits);
    bool taken = rig_try(rig, buffer_text(&step));
    buffer_free(&step);
    const struct fault *fault = rig->world->devices[0]->faults.first;
    while (taken && fault->next)
        fault = fault->next;
    return taken ? fault->tally : NULL;
}

void rig_wait(struct rig *rig, time_ns duration)
{
    scheduler_advance(&rig->world->scheduler, world_now(rig->world) + duration);
}

static void connect_if_needed(struct rig *rig, enum modbus_framing framing)
{
    if (rig->link && !rig->was_reset)
        return;
    const struct modbus_peer peer = {.framing = framing,
                                     .write = on_write,
                                     .reset = framing == MODBUS_TCP ? on_reset : NULL,
                                     .context = rig};
    modbus_link_close(rig->link);
    rig->link = modbus_link_open(rig->world->modbus, &peer);
    rig->was_reset = false;
}

static void ask_modbus(struct rig *rig, enum modbus_framing framing, size_t n)
{
    static const uint8_t reads[][MODBUS_HEAD_SIZE] = {
        {0x03, 0x10, 0x03, 0, 1}, {0x03, 0x10, 0x04, 0, 1}, {0x04, 0x12, 0x00, 0, 2}};
    const struct modbus_frame frame = {++rig->transaction, 1, reads[n % COUNT_OF(reads)],
                                       MODBUS_HEAD_SIZE};
    uint8_t bytes[MODBUS_TCP_FRAME_MAX];
    connect_if_needed(rig, framing);
    modbus_link_receive(rig->link, bytes, modbus_frame_pack(framing, &frame, bytes));
}

void rig_ask(struct rig *rig, size_t n)
{
    static const struct can_msg canopen[RIG_ROUND] = {{0x601, 8, .data = {0x40, 0x00, 0x18, 0x00}},
                                                      {0x601, 8, .data = {0x40, 0x05, 0x10, 0x00}},
                                                      {0x701, 0, .remote = true},
                                                      {0x601, 8, .data = {0x40, 0x08, 0x10, 0x00}},
                                                      {0x601, 8, .data = {0x60}},
                                                      {0x601, 8, .data = {0x70}}};
    static const struct can_msg raw[] = {{0x18011100, .extended = true, .remote = true},
                                         {0x1D01FFFF, .extended = true, .remote = true}};
    const struct model *model = rig->world->devices[0]->meter.config.model;
    if (model->interface == INTERFACE_CANOPEN)
        can_bus_inject(rig->world->can, &rig->port, &canopen[n % RIG_ROUND]);
    else if (model->interface == INTERFACE_RAW_CAN)
        can_bus_inject(rig->world->can, &rig->port, &raw[n % COUNT_OF(raw)]);
    else
        ask_modbus(rig, modbus_framing_for(model), n);
    rig_wait(rig, 100 * NS_PER_MS);
}
