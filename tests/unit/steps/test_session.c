/* Whole sessions in virtual time, driven as `ctl` and the transports drive them. */
#include <check.h>
#include <stdlib.h>
#include <string.h>

#include "sim/engine/steps/session.h"
#include "sim/engine/steps/status.h"

struct rig {
    struct scenario *scenario;
    struct session *session;
    struct world *world;
    struct observer observer;
    struct buffer trace;
    enum step_outcome outcome;
    struct error output;
};

static void on_event(void *context, const struct event *event)
{
    event_trace_line(event, &((struct rig *)context)->trace);
}

static void on_done(void *context, enum step_outcome outcome, const char *output)
{
    struct rig *rig = context;
    rig->outcome = outcome;
    error_set(&rig->output, "%s", output);
}

static void start(struct rig *rig, const char *model, const char *node)
{
    *rig = (struct rig){.observer = {.see = on_event, .context = rig}};
    rig->scenario =
        scenario_load(NULL, &(struct scenario_overrides){.model = model, .node = node}, NULL);
    rig->session = session_create(rig->scenario, &(struct session_options){0}, &rig->output);
    rig->world = session_world(rig->session);
    world_observe(rig->world, &rig->observer);
    session_start(rig->session);
    scheduler_advance(&rig->world->scheduler, 0);
}

static void stop(struct rig *rig)
{
    session_destroy(rig->session);
    scenario_free(rig->scenario);
    buffer_free(&rig->trace);
}

static enum step_outcome try_step(struct rig *rig, const char *text)
{
    const struct step_request request = {.text = text, .done = on_done, .context = rig};
    ck_assert_ptr_null(session_submit(rig->session, &request));
    return rig->outcome;
}

static void step(struct rig *rig, const char *text)
{
    ck_assert_msg(try_step(rig, text) == STEP_DONE, "%s: %s", text, rig->output.text);
}

static void add_status(struct rig *rig, struct buffer *out)
{
    json_t *status = status_of_world(rig->world);
    char *text = json_dumps(status, 0);
    buffer_add(out, text);
    free(text);
    json_decref(status);
}

/* With a seed, time moves in random hops, and the meter is looked at after each. */
static void play_eventful_run(struct rig *rig, uint64_t seed)
{
    static const char *const steps[] = {
        "sdo main write 1800:5 170",
        "nmt main start",
        "set main noise 2%",
        "set main frequency 49.2 over 1.3s",
        "set main current.a 40 over 2.5s",
        "fault main clock 7%",
        "fault main corrupt chance 30%",
        "set main current_shape.b phase-fired 70",
        "fault main delay 1ms jitter 9ms",
        "power main cycle",
        "set main clamp 100",
        "nmt main start",
    };
    struct rng rng = {seed};
    start(rig, NULL, NULL);
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        step(rig, steps[i]);
        time_ns end = world_now(rig->world) + 437123456;
        while (seed && world_now(rig->world) < end) {
            time_ns hop = (time_ns)rng_below(&rng, UINT64_C(1) << rng_below(&rng, 29));
            scheduler_advance(&rig->world->scheduler,
                              time_earlier(world_now(rig->world) + hop, end));
            device_feed_to_present(rig->world->devices[0]);
        }
        scheduler_advance(&rig->world->scheduler, end);
        add_status(rig, &rig->trace);
    }
}

START_TEST(a_run_does_not_depend_on_how_time_is_advanced)
{
    struct rig in_one_go;
    struct rig in_hops;
    play_eventful_run(&in_one_go, 0);
    play_eventful_run(&in_hops, (uint64_t)_i);
    ck_assert_ptr_nonnull(strstr(buffer_text(&in_one_go.trace), "181#"));
    ck_assert(strcmp(buffer_text(&in_one_go.trace), buffer_text(&in_hops.trace)) == 0);
    stop(&in_one_go);
    stop(&in_hops);
}
END_TEST

static const char *const bad_steps[] = {
    "set all current 5 over",
    "set all current.d 5",
    "set all clamp_order b,b,a",
    "set all node 128",
    "set all clamp 100 over 1s",
    "set all model PM-2134-CPS",
    "set all recording a.csv",
    "set all load_curve a.csv",
    "fault all drop on nmt",
    "fault all drop times 1 now",
    "power all off please",
    "send 601#4",
    "advance 1s",
    "link down",
    "set all current 5\npower all off",
};

START_TEST(a_bad_step_changes_nothing)
{
    struct rig rig;
    struct buffer before = {0};
    struct buffer after = {0};
    start(&rig, NULL, "1-2");
    add_status(&rig, &before);
    session_save(rig.session, &before);
    ck_assert_int_eq(try_step(&rig, bad_steps[_i]), STEP_REFUSED);
    add_status(&rig, &after);
    session_save(rig.session, &after);
    ck_assert(strcmp(buffer_text(&before), buffer_text(&after)) == 0);
    buffer_free(&before);
    buffer_free(&after);
    stop(&rig);
}
END_TEST

START_TEST(a_reply_counts_against_expect_no_however_late_that_is_submitted)
{
    struct rig rig;
    start(&rig, NULL, NULL);
    step(&rig, "send 701#R");
    scheduler_advance(&rig.world->scheduler, NS_PER_S);
    ck_assert_int_eq(try_step(&rig, "expect no 701 for 1s"), STEP_FAILED);
    step(&rig, "expect no 701 for 0s");
    stop(&rig);
}
END_TEST

START_TEST(the_example_of_every_fault_is_taken_by_some_model)
{
    size_t takers = 0;
    struct buffer text = {0};
    buffer_printf(&text, "fault main %s %s", fault_table[_i].name, fault_table[_i].example);
    for (size_t i = 0; i < MODEL_COUNT; i += 4) {
        struct rig rig;
        start(&rig, models[i].name, NULL);
        takers += try_step(&rig, buffer_text(&text)) == STEP_DONE;
        stop(&rig);
    }
    ck_assert_msg(takers > 0, "%s", buffer_text(&text));
    buffer_free(&text);
}
END_TEST

START_TEST(meters_that_answer_each_other_for_ever_do_not_stop_the_clock)
{
    struct rig rig;
    start(&rig, NULL, "1-2");
    /* Each takes the other's TPDO 1, cut to no data, for its SYNC. */
    step(&rig, "sdo meter1 write 1005 0x182");
    step(&rig, "sdo meter2 write 1005 0x181");
    step(&rig, "sdo all write 1800:2 1");
    step(&rig, "fault all length 0 on pdo");
    step(&rig, "nmt all start");
    world_stop_observing(rig.world, &rig.observer);
    step(&rig, "sync 181");

    /* From here on they fill the bus: 125 kbit/s carry 2,300 to 2,660 empty frames a second. */
    uint64_t before = rig.world->counters[COUNTER_CAN_FRAMES];
    scheduler_advance(&rig.world->scheduler, NS_PER_S);
    ck_assert_uint_gt(rig.world->counters[COUNTER_CAN_FRAMES] - before, 125000 / 55);
    ck_assert_uint_le(rig.world->counters[COUNTER_CAN_FRAMES] - before, 125000 / 47);
    stop(&rig);
}
END_TEST

Suite *session_suite(void)
{
    Suite *suite = suite_create("session");
    TCase *tests = tcase_create("session");
    tcase_add_loop_test(tests, a_run_does_not_depend_on_how_time_is_advanced, 1, 9);
    tcase_add_loop_test(tests, a_bad_step_changes_nothing, 0, COUNT_OF(bad_steps));
    tcase_add_loop_test(tests, the_example_of_every_fault_is_taken_by_some_model, 0,
                        FAULT_KIND_COUNT);
    tcase_add_test(tests, a_reply_counts_against_expect_no_however_late_that_is_submitted);
    tcase_add_test(tests, meters_that_answer_each_other_for_ever_do_not_stop_the_clock);
    suite_add_tcase(suite, tests);
    return suite;
}
