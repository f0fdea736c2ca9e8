/*
 * Plays a fuzzer's input against Modbus meters. The first byte picks the meters and the timing.
 * Records follow: an action, a count, and that many bytes.
 */
#ifndef PMSIM_TESTS_FUZZ_MODBUS_DRIVER_H
#define PMSIM_TESTS_FUZZ_MODBUS_DRIVER_H

#include <stdlib.h>
#include <string.h>

#include "sim/engine/steps/session.h"
#include "sim/engine/world/modbus/net.h"

enum action { SEND_BYTES, SEND_FRAME, LET_TIME_PASS, RUN_STEP, RECONNECT, ACTION_COUNT };

struct driver {
    struct session *session;
    struct modbus_peer peer;
    struct modbus_link *link;
    struct buffer written, text;
};

static inline void driver_write(void *context, const uint8_t *bytes, size_t count)
{
    buffer_append(&((struct driver *)context)->written, bytes, count);
}

static inline void driver_reset(void *context)
{
    (void)context;
}

static inline void driver_step_done(void *context, enum step_outcome outcome, const char *output)
{
    (void)context;
    (void)outcome;
    (void)output;
}

/* Whatever is sent, a reply that no fault has touched is a sound frame. */
static inline void driver_see(void *context, const struct event *event)
{
    struct driver *driver = context;
    struct modbus_frame frame;
    if (event->kind != EVENT_FRAME)
        return;
    buffer_clear(&driver->text);
    modbus_net_describe(event, &driver->text);
    modbus_net_is_refusal(event);
    if (event->origin == ORIGIN_METER && !event->faults &&
        !modbus_frame_unpack(driver->peer.framing, event->bytes, event->length, &frame))
        abort();
}

static inline void driver_run_step(struct driver *driver, uint8_t choice)
{
    static const char *const steps[] = {"fault all split 3 5ms",
                                        "fault all merge",
                                        "fault all prefix 00FF",
                                        "fault all suffix 00",
                                        "fault all echo",
                                        "fault all bad-crc",
                                        "fault all wrong-unit",
                                        "fault all length 0",
                                        "fault all length 260",
                                        "fault all corrupt",
                                        "fault all duplicate",
                                        "fault all reorder",
                                        "fault all stale",
                                        "fault all delay 7ms",
                                        "fault all disconnect times 1",
                                        "fault all exception 6",
                                        "fault all ignore",
                                        "fault all wrong-transaction",
                                        "power meter1 off",
                                        "power all cycle",
                                        "clear all",
                                        "fault all corrupt times 1",
                                        "fault all merge times 1 for 20ms",
                                        "fault all reorder times 1",
                                        "fault all delay 30ms times 2",
                                        "fault all hang for 9ms",
                                        "fault all drop chance 50%",
                                        "fault all replace .. .. 01 crc",
                                        "clear all merge",
                                        "close all",
                                        "set all idle_timeout 40ms",
                                        "set all request_gap 5ms",
                                        "set all gateway_timeout 20ms",
                                        "set all connections 1",
                                        "power all on"};
    struct step_job *job = session_submit(
        driver->session,
        &(struct step_request){.text = steps[choice % COUNT_OF(steps)], .done = driver_step_done});
    if (job)
        session_cancel(job);
}

static inline void driver_act(struct driver *driver, enum action action, const uint8_t *data,
                              size_t count)
{
    struct world *world = session_world(driver->session);
    uint8_t bytes[MODBUS_TCP_FRAME_MAX];
    if (action == SEND_BYTES) {
        modbus_link_receive(driver->link, data, count);
    } else if (action == SEND_FRAME && count >= 2 && count <= 1 + MODBUS_PDU_MAX) {
        const struct modbus_frame frame = {1, data[0], data + 1, count - 1};
        modbus_link_receive(driver->link, bytes,
                            modbus_frame_pack(driver->peer.framing, &frame, bytes));
    } else if (action == LET_TIME_PASS) {
        scheduler_advance(&world->scheduler, world_now(world) + (time_ns)count * NS_PER_MS);
        if (modbus_link_awaits_silence(driver->link))
            modbus_link_silence(driver->link);
    } else if (action == RUN_STEP && count > 0) {
        driver_run_step(driver, data[0]);
    } else if (action == RECONNECT) {
        modbus_link_close(driver->link);
        driver->link = modbus_link_open(world->modbus, &driver->peer);
    }
}

static inline void driver_play(struct driver *driver, const uint8_t *data, size_t size)
{
    struct world *world = session_world(driver->session);
    struct observer observer = {.see = driver_see, .context = driver};
    world_observe(world, &observer);
    session_start(driver->session);
    driver->link = modbus_link_open(world->modbus, &driver->peer);
    for (size_t at = 0; at + 2 <= size;) {
        size_t count = data[at + 1] < size - at - 2 ? data[at + 1] : size - at - 2;
        driver_act(driver, data[at] % ACTION_COUNT, data + at + 2, count);
        at += 2 + count;
    }
    modbus_link_close(driver->link);
    world_stop_observing(world, &observer);
}

static inline int modbus_fuzz(enum modbus_framing framing, const uint8_t *data, size_t size)
{
    static const char *const choices[] = {"PM-2133", "PM-3112", "PM-2134-MTCP", "PM-3114-MTCP"};
    if (size == 0)
        return 0;
    const struct scenario_overrides meters = {.model = choices[data[0] % 4], .node = "1-2"};
    struct scenario *scenario = scenario_load(NULL, &meters, NULL);
    scenario->options.wire_timing = data[0] & 4;

    struct error error;
    struct driver driver = {0};
    const struct session_options options = {.stop_at_failure = false};
    driver.session = session_create(scenario, &options, &error);
    driver.peer = (struct modbus_peer){.framing = framing,
                                       .origin = ORIGIN_MASTER,
                                       .write = driver_write,
                                       .reset = driver_reset,
                                       .context = &driver};
    driver_play(&driver, data + 1, size - 1);
    session_destroy(driver.session);
    scenario_free(scenario);
    buffer_free(&driver.written);
    buffer_free(&driver.text);
    return 0;
}

#endif
