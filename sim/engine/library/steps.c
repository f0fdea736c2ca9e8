/* Steps and readings. */
#include <math.h>
#include <string.h>

#include "sim/engine/library/simulator.h"
#include "sim/engine/steps/probe.h"

struct pending_step {
    struct pmsim *sim;
    bool is_done;
    enum pmsim_status status;
};

static void on_done(void *context, enum step_outcome outcome, const char *output)
{
    static const enum pmsim_status statuses[] = {
        [STEP_DONE] = PMSIM_OK, [STEP_FAILED] = PMSIM_FAILED, [STEP_REFUSED] = PMSIM_INVALID};
    struct pending_step *pending = context;
    pending->is_done = true;
    pending->status = statuses[outcome];
    /* Some failures the session has told already. The others belong in the verdict's message too.
     */
    if (outcome != STEP_FAILED)
        call_print(pending->sim, output);
    else if (!strstr(buffer_text(&pending->sim->message), output))
        pending->sim->reporter.say(pending->sim, output);
}

static enum pmsim_status run_step(struct pmsim *sim, const char *text)
{
    if (!text)
        return call_fail_null(sim, "step");
    struct scheduler *scheduler = &sim->world->scheduler;
    struct pending_step pending = {.sim = sim};
    const struct step_request request = {.text = text,
                                         .folder = sim->scenario->working_folder,
                                         .done = on_done,
                                         .context = &pending};
    time_ns given_up = time_earlier(scheduler->now + WAIT_MAX, CLOCK_END);
    struct step_job *job = session_submit(sim->session, &request);
    while (!pending.is_done) {
        bool went_on =
            scheduler_step(scheduler, session_job_has_deadline(job) ? CLOCK_END : given_up);
        if (!went_on) {
            session_cancel(job);
            return call_fail(sim, PMSIM_TIMEOUT, "this did not come within an hour: %s", text);
        }
    }
    return pending.status;
}

enum pmsim_status pmsim_step(struct pmsim *sim, const char *step)
{
    enum pmsim_status status = call_begin(sim, CALL_ACTS);
    return status != PMSIM_OK ? status : call_end(sim, run_step(sim, step));
}

static struct step_context context_of(const struct pmsim *sim)
{
    return (struct step_context){.meters = sim->scenario->meters,
                                 .meter_count = sim->scenario->meter_count};
}

struct device *call_find_meter(struct pmsim *sim, const char *name)
{
    const struct step_context context = context_of(sim);
    struct step step = {0};
    struct scan scan = {name};
    struct error error;
    if (!step_scan_meters(&step, &scan, &context, &error) || !scan_end(&scan, &error))
        call_fail(sim, PMSIM_INVALID, "%s", error.text);
    else if (step.meters.end - step.meters.first > 1)
        call_fail(sim, PMSIM_INVALID, "'%s' is several meters; name one, such as %s", name,
                  context.meters[step.meters.first].spec.name);
    else
        return sim->world->devices[step.meters.first];
    return NULL;
}

static bool find_reading(const struct pmsim *sim, const struct device *device, const char *reading,
                         struct probe *probe, struct error *error)
{
    const struct step_context context = context_of(sim);
    const struct step step = {.meters = {device->index, device->index + 1}};
    struct scan scan = {reading};
    if (!scan_probe(&scan, &step, &context, probe, error) || !scan_end(&scan, error))
        return false;
    return probe->kind != PROBE_STATE ||
           error_set(error, "the state is no number; the step 'get %s state' prints it",
                     device->name);
}

static enum pmsim_status get(struct pmsim *sim, const char *meter, const char *reading,
                             double *value)
{
    if (!meter || !reading || !value)
        return call_fail_null(sim, !meter ? "meter" : !reading ? "reading" : "value");
    struct device *device = call_find_meter(sim, meter);
    if (!device)
        return PMSIM_INVALID;
    struct probe probe;
    struct error error;
    if (!find_reading(sim, device, reading, &probe, &error))
        return call_fail(sim, PMSIM_INVALID, "%s", error.text);
    *value = probe_number(&probe, device);
    return PMSIM_OK;
}

enum pmsim_status pmsim_get(struct pmsim *sim, const char *meter, const char *reading,
                            double *value)
{
    enum pmsim_status status = call_begin(sim, CALL_LOOKS);
    if (status == PMSIM_OK)
        status = call_end(sim, get(sim, meter, reading, value));
    if (status != PMSIM_OK && value)
        *value = NAN;
    return status;
}
