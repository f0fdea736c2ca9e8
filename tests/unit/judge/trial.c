#include "tests/unit/judge/trial.h"

#include <string.h>

#include "sim/engine/scenario/syntax/pattern.h"

#define RUN_MAX (7 * NS_PER_S)

static void on_say(void *context, const char *text)
{
    buffer_printf(context, "%s\n", text);
}

static void on_over(void *context)
{
    ((struct trial *)context)->times_over++;
}

static void on_done(void *context, enum step_outcome outcome, const char *output)
{
    buffer_printf(context, "status %d: %s\n", outcome, output);
}

static void on_write(void *context, const uint8_t *bytes, size_t count)
{
    (void)context;
    (void)bytes;
    (void)count;
}

static void on_reset(void *context)
{
    (void)context;
}

void trial_start(struct trial *trial, const char *scenario, const struct session_options *options)
{
    *trial = (struct trial){0};
    struct session_options chosen =
        options ? *options
                : (struct session_options){.hears_output = true, .stop_at_failure = true};
    chosen.reporter = (struct reporter){.say = on_say, .context = &trial->said};
    chosen.over = on_over;
    chosen.context = trial;
    trial->scenario = scenario_load_text("trial.ini", scenario, NULL, &chosen.reporter);
    ck_assert_msg(trial->scenario, "%s", buffer_text(&trial->said));
    struct error error;
    trial->session = session_create(trial->scenario, &chosen, &error);
    trial->world = session_world(trial->session);
    can_bus_attach(trial->world->can, &trial->port);
    session_start(trial->session);
    scheduler_advance(&trial->world->scheduler, 0);
}

static void connect_anew(struct trial *trial, enum modbus_framing framing)
{
    const struct modbus_peer peer = {.framing = framing,
                                     .origin = ORIGIN_MASTER,
                                     .write = on_write,
                                     .reset = framing == MODBUS_TCP ? on_reset : NULL};
    modbus_link_close(trial->links[framing]);
    bool admitted = framing == MODBUS_RTU || modbus_net_admit(trial->world->modbus, &peer);
    trial->links[framing] = admitted ? modbus_link_open(trial->world->modbus, &peer) : NULL;
}

static void write_bytes(struct trial *trial, enum modbus_framing framing, struct scan *scan)
{
    uint8_t bytes[EVENT_BYTES_MAX];
    struct byte_list list = {.bytes = bytes, .capacity = sizeof bytes - 2, .spaced = true};
    struct error error;
    ck_assert(scan_bytes(scan, &list, &error));
    if (!trial->links[framing])
        connect_anew(trial, framing);
    modbus_link_receive(trial->links[framing], bytes,
                        framing == MODBUS_RTU ? modbus_crc_append(bytes, list.length)
                                              : list.length);
}

static void act(struct trial *trial, struct scan scan)
{
    struct error error;
    struct can_msg frame;
    time_ns time;
    if (scan_symbol(&scan, "@") && scan_duration(&scan, &time, &error)) {
        scheduler_advance(&trial->world->scheduler, time);
    } else if (scan_keyword(&scan, "can") && scan_frame(&scan, &frame, &error)) {
        can_bus_inject(trial->world->can, &trial->port, &frame);
    } else if (scan_keyword(&scan, "rtu")) {
        write_bytes(trial, MODBUS_RTU, &scan);
    } else if (scan_keyword(&scan, "tcp")) {
        write_bytes(trial, MODBUS_TCP, &scan);
    } else if (scan_keyword(&scan, "connect")) {
        connect_anew(trial, MODBUS_TCP);
    } else if (scan_symbol(&scan, "say ")) {
        session_hear_output(trial->session, scan.at, strlen(scan.at));
        session_hear_output(trial->session, "\r\n", 2);
    } else if (scan_keyword(&scan, "ctl")) {
        session_submit(trial->session, &(struct step_request){.text = scan_rest(&scan),
                                                              .done = on_done,
                                                              .context = &trial->said});
    } else {
        ck_assert_msg(scan_keyword(&scan, "exit"), "no such action: %s", scan.at);
        trial->exited = true;
    }
}

void trial_play(struct trial *trial, const char *script)
{
    struct buffer line = {0};
    for (const char *at = script; *at; at += *at == '\n') {
        size_t length = strcspn(at, "\n");
        buffer_clear(&line);
        buffer_append(&line, at, length);
        act(trial, (struct scan){buffer_text(&line)});
        scheduler_advance(&trial->world->scheduler, world_now(trial->world));
        at += length;
    }
    buffer_free(&line);
}

struct session_verdict trial_finish(struct trial *trial)
{
    time_ns end = world_now(trial->world) + RUN_MAX;
    while (!trial->exited && !session_is_over(trial->session) &&
           scheduler_step(&trial->world->scheduler, end))
        continue;
    ck_assert_uint_eq(trial->times_over, session_is_over(trial->session));
    struct session_verdict verdict = session_finish(trial->session);
    session_report(trial->session, &trial->said);
    return verdict;
}

void trial_free(struct trial *trial)
{
    for (size_t i = 0; i < MODBUS_FRAMING_COUNT; i++)
        modbus_link_close(trial->links[i]);
    can_bus_detach(trial->world->can, &trial->port);
    session_destroy(trial->session);
    scenario_free(trial->scenario);
    buffer_free(&trial->said);
}

struct session_verdict trial_check(const struct trial_case *trial_case)
{
    struct trial trial;
    trial_start(&trial, trial_case->scenario, NULL);
    trial_play(&trial, trial_case->master);
    struct session_verdict verdict = trial_finish(&trial);
    const char *said = buffer_text(&trial.said);
    ck_assert_msg(verdict.outcome == trial_case->verdict &&
                      (verdict.outcome != VERDICT_PASSED || verdict.met > 0) &&
                      (!trial_case->said || strstr(said, trial_case->said)),
                  "\n%s\n%s\n%.2500s", trial_case->scenario, trial_case->master, said);
    trial_free(&trial);
    return verdict;
}

void trial_check_refused(const char *scenario, const char *said)
{
    struct buffer mistakes = {0};
    ck_assert_msg(!scenario_load_text("trial.ini", scenario, NULL,
                                      &(struct reporter){.say = on_say, .context = &mistakes}),
                  "taken: %s", scenario);
    ck_assert_msg(strstr(buffer_text(&mistakes), said), "%s", buffer_text(&mistakes));
    buffer_free(&mistakes);
}
