/* A simulator's life, from its open to its close. */
#include <stdlib.h>

#include "sim/base/memory.h"
#include "sim/engine/library/simulator.h"

const char *pmsim_version(void)
{
    return PMSIM_VERSION;
}

/* Unless it fails, a call is in hand. */
static enum pmsim_status begin_open(struct pmsim **out)
{
    if (!out)
        return PMSIM_INVALID;
    struct pmsim *sim = *out = memory_zeroed(1, sizeof *sim);
    if (!sim)
        return PMSIM_NO_MEMORY;
    sim->c_locale = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!sim->c_locale)
        sim->phase = PHASE_NO_MEMORY;
    return call_begin(sim, CALL_OPENS);
}

static size_t count_texts(const char *const *texts)
{
    size_t count = 0;
    while (texts && texts[count])
        count++;
    return count;
}

static struct scenario *load(const struct pmsim_options *options, const struct reporter *reporter)
{
    const struct scenario_overrides overrides = {.model = options->model,
                                                 .node = options->node,
                                                 .seed = options->seed,
                                                 .sets = options->sets,
                                                 .set_count = count_texts(options->sets),
                                                 .shows = options->shows,
                                                 .show_count = count_texts(options->shows),
                                                 .max_age = options->max_age};
    if (options->path)
        return scenario_load(options->path, &overrides, reporter);
    return scenario_load_text("scenario", options->text ? options->text : "", &overrides, reporter);
}

static enum pmsim_status start(struct pmsim *sim, const struct pmsim_options *options)
{
    if (options->path && options->text)
        return call_fail(sim, PMSIM_INVALID, "the options have both a path and a text; keep one");
    sim->progress = (struct reporter){.progress = options->progress, .context = options->context};
    const struct reporter output = call_make_reporters(sim);
    sim->scenario = load(options, &sim->reporter);
    if (!sim->scenario)
        return PMSIM_INVALID;

    const struct session_options session_options = {.reporter = sim->reporter,
                                                    .output = output,
                                                    .stop_at_failure = options->stop_at_failure,
                                                    .clock_stopped = true,
                                                    .hears_output = options->gives_output,
                                                    .counts_submitted = true};
    struct error error;
    sim->session = session_create(sim->scenario, &session_options, &error);
    if (!sim->session)
        return call_fail(sim, PMSIM_INVALID, "%s: %s", sim->scenario->path, error.text);
    sim->world = session_world(sim->session);
    sim->stops_at_failure = options->stop_at_failure;
    sim->needs_acknowledgement = options->needs_acknowledgement;
    master_can_attach(sim);
    session_start(sim->session);
    sim->phase = PHASE_RUNNING;
    return PMSIM_OK;
}

/* `given` is the caller's first argument, and `name` its name. */
static enum pmsim_status open_from(const void *given, const char *name,
                                   const struct pmsim_options *options, struct pmsim **sim)
{
    enum pmsim_status status = begin_open(sim);
    if (status != PMSIM_OK)
        return status;
    return call_end(*sim, given ? start(*sim, options) : call_fail_null(*sim, name));
}

enum pmsim_status pmsim_open(const char *path, struct pmsim **sim)
{
    return open_from(path, "path", &(struct pmsim_options){.path = path}, sim);
}

enum pmsim_status pmsim_open_text(const char *scenario, struct pmsim **sim)
{
    return open_from(scenario, "scenario", &(struct pmsim_options){.text = scenario}, sim);
}

enum pmsim_status pmsim_open_with(const struct pmsim_options *options, struct pmsim **sim)
{
    return open_from(options, "options", options, sim);
}

static void stop(struct pmsim *sim)
{
    locale_t host_locale = uselocale(sim->c_locale);
    traces_stop(sim);
    master_links_close(sim);
    master_can_detach(sim);
    session_destroy(sim->session);
    uselocale(host_locale);
}

void pmsim_close(struct pmsim *sim)
{
    if (!sim)
        return;
    if (sim->session)
        stop(sim);
    scenario_free(sim->scenario);
    inbox_free(&sim->can_inbox);
    buffer_free(&sim->message);
    buffer_free(&sim->log);
    if (sim->c_locale)
        freelocale(sim->c_locale);
    free(sim);
}

const char *pmsim_title(const struct pmsim *sim)
{
    return sim && sim->scenario && sim->scenario->title ? sim->scenario->title : "";
}

bool pmsim_needs_master(const struct pmsim *sim)
{
    return sim && sim->scenario && sim->scenario->needs_master;
}
