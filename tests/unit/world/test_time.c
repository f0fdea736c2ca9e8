#include <check.h>

#include "sim/base/rng.h"
#include "sim/engine/world/can/load.h"
#include "sim/engine/world/device_clock.h"
#include "sim/engine/world/scheduler.h"

#define TIMERS 64

/* A timer, beside what a plain list would say of it. */
struct probe {
    struct timer timer;
    time_ns due;
    uint64_t order;
    struct probe **fired;
};

static void on_fire(void *context)
{
    struct probe *probe = context;
    *probe->fired = probe;
}

static struct probe *earliest(struct probe *probes)
{
    struct probe *best = NULL;
    for (struct probe *probe = probes; probe < probes + TIMERS; probe++) {
        if (probe->due == TIME_NEVER)
            continue;
        if (!best || probe->due < best->due ||
            (probe->due == best->due &&
             (probe->timer.rank < best->timer.rank ||
              (probe->timer.rank == best->timer.rank && probe->order < best->order))))
            best = probe;
    }
    return best;
}

START_TEST(timers_fire_as_a_search_of_the_list_says)
{
    struct scheduler scheduler = {0};
    struct probe probes[TIMERS];
    struct probe *fired = NULL;
    for (size_t i = 0; i < TIMERS; i++)
        probes[i] = (struct probe){
            {.fire = on_fire, .context = &probes[i], .rank = i % 3}, TIME_NEVER, 0, &fired};

    struct rng rng = {(uint64_t)_i};
    for (uint64_t turn = 0; turn < 5000; turn++) {
        struct probe *probe = &probes[rng_below(&rng, TIMERS)];
        uint64_t action = rng_below(&rng, 8);
        if (action < 5) {
            time_ns due = scheduler.now + (time_ns)rng_below(&rng, 8);
            probe->order = due == probe->due ? probe->order : turn;
            probe->due = due;
            timer_set(&scheduler, &probe->timer, due);
        } else if (action == 5) {
            probe->due = TIME_NEVER;
            timer_stop(&scheduler, &probe->timer);
        } else if ((probe = earliest(probes))) {
            ck_assert(scheduler_step(&scheduler, probe->due));
            ck_assert_ptr_eq(fired, probe);
            probe->due = TIME_NEVER;
        }
    }
}
END_TEST

START_TEST(a_timer_on_a_wrong_clock_is_neither_early_nor_late)
{
    static const double gains[] = {-0.9, -0.003, 0, 0.1, 9};
    struct device_clock clock = {0};
    device_clock_set_gain(&clock, gains[_i], 5 * NS_PER_S);
    struct rng rng = {1};
    for (int i = 0; i < 1000; i++) {
        time_ns own = 5 * NS_PER_S + (time_ns)rng_below(&rng, UINT64_C(1) << (i % 53));
        time_ns when = device_clock_when(&clock, own);
        ck_assert_int_ge(device_clock_read(&clock, when), own);
        ck_assert_double_eq_tol((double)(when - 5 * NS_PER_S),
                                (double)(own - 5 * NS_PER_S) / (1 + gains[_i]), 100);
    }
}
END_TEST

START_TEST(the_load_is_of_the_last_second)
{
    struct bus_load load = {0};
    for (time_ns now = 0; now < 3 * NS_PER_S; now += 10 * NS_PER_MS)
        bus_load_add(&load, now, 100);
    ck_assert_uint_eq(bus_load_last_second(&load, 3 * NS_PER_S), 10000);
    ck_assert_uint_eq(bus_load_last_second(&load, 3500 * NS_PER_MS), 5000);
    ck_assert_uint_eq(bus_load_last_second(&load, 1000 * NS_PER_S), 0);
    ck_assert_uint_eq(load.peak_bits, 10000);
}
END_TEST

Suite *time_suite(void)
{
    Suite *suite = suite_create("time");
    TCase *tests = tcase_create("time");
    tcase_add_loop_test(tests, timers_fire_as_a_search_of_the_list_says, 0, 4);
    tcase_add_loop_test(tests, a_timer_on_a_wrong_clock_is_neither_early_nor_late, 0, 5);
    tcase_add_test(tests, the_load_is_of_the_last_second);
    suite_add_tcase(suite, tests);
    return suite;
}
