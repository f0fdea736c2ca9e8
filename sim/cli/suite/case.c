/* This is a client of libpmsim like any other. */
#include "sim/cli/suite/case.h"

#include <assert.h>

#include "sim/engine/pmsim.h"
#include "sim/host/os/clock.h"

static enum pmsim_status open_case(const char *path, const struct scenario_overrides *overrides,
                                   const struct reporter *progress, struct pmsim **sim)
{
    assert(!overrides->sets || !overrides->sets[overrides->set_count]);
    assert(!overrides->shows || !overrides->shows[overrides->show_count]);
    const struct pmsim_options options = {.path = path,
                                          .model = overrides->model,
                                          .node = overrides->node,
                                          .seed = overrides->seed,
                                          .sets = overrides->sets,
                                          .shows = overrides->shows,
                                          .max_age = overrides->max_age,
                                          .stop_at_failure = true,
                                          .progress = progress ? progress->progress : NULL,
                                          .context = progress ? progress->context : NULL};
    return pmsim_open_with(&options, sim);
}

static enum test_outcome play(struct pmsim *sim, const struct test_setup *setup, FILE *trace)
{
    static const enum pmsim_trace_format formats[] = {[TRACE_DECODED] = PMSIM_TRACE_DECODED,
                                                      [TRACE_CANDUMP] = PMSIM_TRACE_CANDUMP,
                                                      [TRACE_PCAPNG] = PMSIM_TRACE_PCAPNG};
    if (setup->traced && pmsim_trace(sim, formats[setup->trace_format], trace) != PMSIM_OK)
        return TEST_INVALID;
    if (pmsim_play(sim) != PMSIM_OK)
        return TEST_INVALID;
    switch (pmsim_finish(sim, NULL)) {
    case PMSIM_OK:
        return TEST_PASSED;
    case PMSIM_FAILED:
        return TEST_FAILED;
    case PMSIM_NOT_JUDGED:
        return TEST_NOT_JUDGED;
    case PMSIM_NOT_APPLICABLE:
        return TEST_NOT_APPLICABLE;
    default:
        return TEST_INVALID;
    }
}

void test_case_run(const char *path, const struct test_setup *setup, FILE *trace,
                   const struct reporter *progress, struct test_result *result)
{
    time_ns start = clock_read(CLOCK_MONOTONIC);
    struct pmsim *sim;
    *result = (struct test_result){.outcome = TEST_INVALID};
    if (open_case(path, &setup->overrides, progress, &sim) == PMSIM_OK)
        result->outcome = pmsim_needs_master(sim) ? TEST_SKIPPED : play(sim, setup, trace);
    if (result->outcome == TEST_SKIPPED)
        buffer_add(&result->reason, "it needs a master; name that after --");
    buffer_add(&result->title, pmsim_title(sim));
    if (*pmsim_message(sim))
        buffer_printf(&result->output, "%s\n", pmsim_message(sim));
    pmsim_close(sim);
    result->wall_s = (double)(clock_read(CLOCK_MONOTONIC) - start) / NS_PER_S;
}
