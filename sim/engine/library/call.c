/* The frame of every call: its checks, its locale, its message, and the watch on memory. */
#include <inttypes.h>
#include <stdarg.h>

#include "sim/base/memory.h"
#include "sim/engine/library/simulator.h"

#define NO_MEMORY_MESSAGE "out of memory"

static enum pmsim_status refuse(struct pmsim *sim, enum pmsim_status status, const char *why)
{
    sim->fixed_message = why;
    return status;
}

enum pmsim_status call_enter(struct pmsim *sim, enum call_kind kind)
{
    /* The message belongs to the call that is calling back, or says why the open failed. */
    if (sim->in_call || (sim->phase == PHASE_UNOPENED && kind != CALL_OPENS))
        return PMSIM_INVALID;
    if (sim->phase == PHASE_NO_MEMORY)
        return refuse(sim, PMSIM_NO_MEMORY, NO_MEMORY_MESSAGE);
    if (sim->phase == PHASE_FINISHED && kind != CALL_LOOKS)
        return refuse(sim, PMSIM_INVALID, "pmsim_finish has ended this run; open another");

    sim->in_call = true;
    sim->host_locale = uselocale(sim->c_locale);
    sim->failures_before = memory_failures();
    if (sim->phase == PHASE_RUNNING && kind != CALL_PREPARES)
        scheduler_advance(&sim->world->scheduler, world_now(sim->world));
    sim->fixed_message = NULL;
    buffer_clear(&sim->message);
    return PMSIM_OK;
}

bool call_has_lost_memory(const struct pmsim *sim)
{
    return memory_failures() != sim->failures_before;
}

enum pmsim_status call_end(struct pmsim *sim, enum pmsim_status status)
{
    uselocale(sim->host_locale);
    sim->in_call = false;
    if (!call_has_lost_memory(sim))
        return status;
    sim->phase = PHASE_NO_MEMORY;
    return refuse(sim, PMSIM_NO_MEMORY, NO_MEMORY_MESSAGE);
}

static void add_line(struct buffer *lines, const char *text)
{
    if (lines->length > 0)
        buffer_add(lines, "\n");
    buffer_add(lines, text);
}

enum pmsim_status call_fail(struct pmsim *sim, enum pmsim_status status, const char *format, ...)
{
    struct error error;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error.text, sizeof error.text, format, arguments);
    va_end(arguments);
    add_line(&sim->message, error.text);
    return status;
}

void call_print(struct pmsim *sim, const char *text)
{
    if (*text)
        add_line(&sim->message, text);
}

enum pmsim_status call_fail_null(struct pmsim *sim, const char *name)
{
    return call_fail(sim, PMSIM_INVALID, "the argument '%s' is NULL", name);
}

enum pmsim_status call_time_out(struct pmsim *sim)
{
    return refuse(sim, PMSIM_TIMEOUT, "nothing came within the time-out");
}

bool call_check_duration(struct pmsim *sim, const char *name, time_ns duration)
{
    if (duration >= 0 && duration <= CLOCK_END - world_now(sim->world))
        return true;
    call_fail(sim, PMSIM_INVALID,
              "the argument '%s' is %" PRId64 "; give 0 or more, within the clock's 20 years", name,
              duration);
    return false;
}

static void on_output(void *context, const char *text)
{
    add_line(&((struct pmsim *)context)->log, text);
}

static void on_say(void *context, const char *text)
{
    on_output(context, text);
    call_print(context, text);
}

/* The host's function has the host's locale, and may use other simulators on this thread. */
static void on_progress(void *context, const char *what, double fraction)
{
    struct pmsim *sim = context;
    uint64_t failures = memory_failures();
    uselocale(sim->host_locale);
    reporter_progress(&sim->progress, what, fraction);
    sim->host_locale = uselocale(sim->c_locale);
    sim->failures_before += memory_failures() - failures;
}

struct reporter call_make_reporters(struct pmsim *sim)
{
    sim->reporter = (struct reporter){on_say, on_progress, sim};
    return (struct reporter){.say = on_output, .context = sim};
}

const char *pmsim_message(const struct pmsim *sim)
{
    if (!sim)
        return "the simulator is NULL: it was never opened, or the open ran out of memory";
    return sim->fixed_message ? sim->fixed_message : buffer_text(&sim->message);
}

const char *pmsim_status_name(enum pmsim_status status)
{
    static const char *const names[] = {
        [PMSIM_OK] = "PMSIM_OK",
        [PMSIM_TIMEOUT] = "PMSIM_TIMEOUT",
        [PMSIM_FAILED] = "PMSIM_FAILED",
        [PMSIM_INVALID] = "PMSIM_INVALID",
        [PMSIM_FULL] = "PMSIM_FULL",
        [PMSIM_CLOSED] = "PMSIM_CLOSED",
        [PMSIM_NO_MEMORY] = "PMSIM_NO_MEMORY",
        [PMSIM_NOT_JUDGED] = "PMSIM_NOT_JUDGED",
        [PMSIM_NOT_APPLICABLE] = "PMSIM_NOT_APPLICABLE",
    };
    return (size_t)status < COUNT_OF(names) ? names[status] : "no status of pmsim";
}
