/* The calls that read and move the clock. */
#include "sim/engine/library/simulator.h"

#define EVENTS_BETWEEN_PROGRESS 4096

int64_t pmsim_now_ns(const struct pmsim *sim)
{
    return sim && sim->world ? world_now(sim->world) : 0;
}

int64_t pmsim_received_ns(const struct pmsim *sim)
{
    return sim ? sim->received : 0;
}

static enum pmsim_status advance(struct pmsim *sim, time_ns duration)
{
    if (!call_check_duration(sim, "duration_ns", duration))
        return PMSIM_INVALID;
    scheduler_advance(&sim->world->scheduler, world_now(sim->world) + duration);
    return PMSIM_OK;
}

enum pmsim_status pmsim_advance(struct pmsim *sim, int64_t duration_ns)
{
    if (call_pass_quietly(sim, duration_ns))
        return PMSIM_OK;
    enum pmsim_status status = call_begin(sim, CALL_ACTS);
    return status != PMSIM_OK ? status : call_end(sim, advance(sim, duration_ns));
}

static bool is_cut_short(const struct pmsim *sim)
{
    enum verdict so_far = session_verdict(sim->session).outcome;
    return so_far == VERDICT_NOT_APPLICABLE || (so_far == VERDICT_FAILED && sim->stops_at_failure);
}

/* When the scenario is over, as things stand; TIME_NEVER while that cannot be told. */
static time_ns end_of_run(const struct pmsim *sim)
{
    const struct session *session = sim->session;
    time_ns duration = sim->scenario->duration;
    if (session_is_over(session) && (duration == TIME_NEVER || is_cut_short(sim)))
        return world_now(sim->world);
    if (duration == TIME_NEVER && session_waiting_since(session) != TIME_NEVER)
        return session_waiting_since(session) + WAIT_MAX;
    return duration;
}

bool pmsim_is_over(const struct pmsim *sim)
{
    return !sim || sim->phase != PHASE_RUNNING || world_now(sim->world) >= end_of_run(sim);
}

/* When it will end, as far as can be told beforehand. */
static double planned_end(const struct scenario *scenario)
{
    if (scenario->duration != TIME_NEVER)
        return (double)time_later(scenario->duration, 1);
    double end = 1;
    for (size_t i = 0; i < scenario->step_count; i++)
        end = (double)scenario->timeline[i].time + (scenario->timeline[i].relative ? end : 1);
    return end;
}

static enum pmsim_status play(struct pmsim *sim)
{
    struct scheduler *scheduler = &sim->world->scheduler;
    double end = planned_end(sim->scenario);
    master_can_detach(sim);
    for (uint64_t events = 1; scheduler_step(scheduler, end_of_run(sim)); events++) {
        if (events % EVENTS_BETWEEN_PROGRESS != 0)
            continue;
        double fraction = (double)scheduler->now / end;
        reporter_progress(&sim->reporter, sim->scenario->path, fraction < 1 ? fraction : 1);
        if (call_has_lost_memory(sim))
            break;
    }
    master_can_attach(sim);
    return PMSIM_OK;
}

enum pmsim_status pmsim_play(struct pmsim *sim)
{
    enum pmsim_status status = call_begin(sim, CALL_PREPARES);
    return status != PMSIM_OK ? status : call_end(sim, play(sim));
}
