#include "sim/host/capture/compare/compare.h"

#include <stdlib.h>

#include "sim/host/capture/compare/comparison.h"

struct comparisons {
    const char *path;
    const struct roster *roster;
    struct listener *listener;
    struct comparison *each; /* for each meter of the roster; one that is left out has no `meter` */
    uint64_t error_frames;
};

static bool is_on_can(const struct comparison *comparison)
{
    return model_is_can(comparison->meter->config.model);
}

static bool begin(struct comparisons *all, size_t index, const char *const *sets,
                  struct error *error)
{
    const struct found_meter *meter = &all->roster->meters[index];
    struct comparison *comparison = &all->each[index];
    if (meter->config.model->interface == INTERFACE_MODBUS_RTU)
        return true;
    comparison->meter = comparison->tally.meter = meter;
    comparison->index = index;
    comparison->listener = all->listener;
    comparison->untimed = all->roster->summary.untimed;
    comparison->debts.tally = &comparison->tally;
    if (!twin_open(&comparison->twin, meter, sets, error))
        return false;
    if (is_on_can(comparison))
        knowledge_take_identity(comparison);
    return true;
}

static bool take(void *context, const struct captured *captured)
{
    struct comparisons *all = context;
    struct captured labelled = *captured;
    listener_label(all->listener, &labelled);
    all->error_frames += labelled.event.can.error;
    const struct device_set *meters = &labelled.event.addressees;
    for (size_t i = device_set_next(meters, 0); i < WORLD_DEVICES_MAX;
         i = device_set_next(meters, i + 1)) {
        struct comparison *comparison = &all->each[i];
        if (!comparison->meter)
            continue;
        comparison->place_before = comparison->place;
        comparison->place = labelled.place;
        (is_on_can(comparison) ? can_take : modbus_take)(comparison, &labelled);
    }
    return true;
}

static bool finish(struct comparison *comparison, time_ns end, struct error *error)
{
    (is_on_can(comparison) ? can_finish : modbus_finish)(comparison, end);
    if (comparison->out_of_memory)
        return error_set(error, "out of memory");
    return twin_is_sound(&comparison->twin, error);
}

static void add_remarks(const struct comparisons *all, struct buffer *report)
{
    if (all->roster->others.length > 0)
        buffer_printf(report, "Not taken for meters: %s. --node names the meters.\n",
                      buffer_text(&all->roster->others));
    if (all->error_frames > 0)
        buffer_printf(report,
                      "Error frames, which name no node and are not judged: %llu. "
                      "`fault main bus-off` gives some.\n",
                      (unsigned long long)all->error_frames);
    if (all->roster->summary.untimed)
        buffer_add(report, "The capture has no times, so timers are not judged. "
                           "`candump -L` writes them.\n");
}

static enum compare_result conclude(struct comparisons *all, time_ns end, struct buffer *report,
                                    struct error *error)
{
    size_t differences = 0;
    uint64_t frames = 0;
    for (struct comparison *one = all->each; one < all->each + all->roster->count; one++) {
        if (!one->meter)
            continue;
        if (!finish(one, end, error))
            return COMPARE_NOT_DONE;
        tally_report(&one->tally, &all->roster->summary, report);
        differences += tally_count(&one->tally);
        frames += one->tally.frames;
    }
    add_remarks(all, report);
    if (differences > 0) {
        buffer_printf(report, "%zu difference%s. The assumptions are those of docs/fidelity.md.\n",
                      differences, differences == 1 ? "" : "s");
        return COMPARE_DIFFERENT;
    }
    if (frames == 0) {
        error_set(error,
                  "%s: no frame of a CAN or Modbus TCP meter is found, so nothing is "
                  "compared; name the meter with --node and --model",
                  all->path);
        return COMPARE_NOT_DONE;
    }
    buffer_add(report, "No difference.\n");
    return COMPARE_SAME;
}

static enum compare_result run(struct comparisons *all, const char *const *sets,
                               const struct reporter *reporter, struct buffer *report,
                               struct error *error)
{
    for (size_t i = 0; i < all->roster->count; i++)
        if (!begin(all, i, sets, error))
            return COMPARE_NOT_DONE;
    struct capture_summary summary;
    if (!capture_read(all->path, (struct capture_sink){take, all}, reporter, &summary, error))
        return COMPARE_NOT_DONE;
    return conclude(all, summary.duration, report, error);
}

enum compare_result compare_capture(const char *path, const struct roster *roster,
                                    const char *const *sets, const struct reporter *reporter,
                                    struct buffer *report, struct error *error)
{
    struct comparisons all = {.path = path,
                              .roster = roster,
                              .listener = listener_create(roster),
                              .each = calloc(roster->count + 1, sizeof *all.each)};
    enum compare_result result = COMPARE_NOT_DONE;
    if (all.listener && all.each)
        result = run(&all, sets, reporter, report, error);
    else
        error_set(error, "out of memory");

    for (size_t i = 0; all.each && i < roster->count; i++) {
        twin_close(&all.each[i].twin);
        tally_free(&all.each[i].tally);
        for (size_t j = 0; j < all.each[i].stream_count; j++)
            free(all.each[i].streams[j]);
    }
    free(all.each);
    listener_destroy(all.listener);
    return result;
}
