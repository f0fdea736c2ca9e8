#include "sim/engine/steps/judging.h"

#include <string.h>

#include "sim/engine/steps/runner.h"
#include "sim/engine/world/modbus/net.h"

/* Past this many, wrong values are only counted. */
#define WRONG_VALUES_TOLD 10

void judging_show_recent(const struct run_context *run, struct buffer *out)
{
    history_show(&run->history, out);
    output_show(&run->output, out);
}

void judging_add(struct run_context *run, const struct finding *finding, const char *text)
{
    if (run->closed)
        return;
    score_add(&run->score, finding);
    if (text && run->reporter.say) {
        struct buffer whole = {0};
        if (run->scenario->path && finding->line > 0)
            buffer_printf(&whole, "%s:%zu: ", run->scenario->path, finding->line);
        else if (run->scenario->path)
            buffer_printf(&whole, "%s: ", run->scenario->path);
        buffer_add(&whole, text);
        run->reporter.say(run->reporter.context, buffer_text(&whole));
        buffer_free(&whole);
    }
    run->scored(run->context);
}

void judging_fail(struct run_context *run, const struct finding *finding, const char *what,
                  const char *why)
{
    struct buffer text = {0};
    buffer_printf(&text, "failed: %s\n  at ", what);
    format_duration(&text, finding->time);
    buffer_printf(&text, ": %s", why);
    judging_show_recent(run, &text);
    judging_add(run, finding, buffer_text(&text));
    buffer_free(&text);
}

static bool can_see_shown(const struct run_context *run)
{
    return run->told_shown || (run->hears_output && run->scenario->master.template_count > 0);
}

bool judging_can_see(const struct run_context *run, const struct step *step)
{
    return step->reads_output ? run->hears_output : !step->reads_shown || can_see_shown(run);
}

struct finding judging_unseen(const struct run_context *run, const char *step, size_t line,
                              bool reads_output)
{
    struct finding finding = {.cause = CAUSE_UNSEEN, .time = world_now(run->world), .line = line};
    int length = output_excerpt_length(step);
    if (reads_output || run->scenario->master.template_count > 0)
        finding_say(
            &finding,
            "'%.*s' needs the master's output, and nobody reads that; start the master with "
            "pmsim run or pmsim test, around a scenario that has a template or an 'output' event",
            length, step);
    else
        finding_say(&finding,
                    "'%.*s' needs the values that the master shows; say how it prints them, as in "
                    "--shows '{v.a} V', or have it send the step 'shown'",
                    length, step);
    return finding;
}

static void on_watch_ended(void *context, const struct watch *watch)
{
    struct run_context *run = context;
    if (watch->rule.pattern.kind == PATTERN_SHOWN && !can_see_shown(run)) {
        const struct finding unseen = judging_unseen(run, watch->text, watch->line, false);
        judging_add(run, &unseen, NULL);
    } else if (watch->state == WATCH_HELD) {
        run->score.met += !run->closed;
        run->scored(run->context);
    } else {
        struct finding finding = {.cause =
                                      watch->state == WATCH_BROKEN ? CAUSE_WATCH : CAUSE_UNFINISHED,
                                  .time = watch->until,
                                  .line = watch->line};
        finding_say(&finding, "%s: %s", watch->text, buffer_text(&watch->why));
        judging_fail(run, &finding, watch->text, buffer_text(&watch->why));
    }
}

static void pass_on(struct run_context *run, const struct history_entry *entry)
{
    if (entry)
        watches_see(&run->watches, entry);
    runners_notify(run, entry);
}

void judging_see(struct run_context *run, const struct event *event)
{
    bool carries_reading = ledger_see(&run->ledger, event, run->history.end);
    struct history_entry *entry = history_add_event(&run->history, event);
    run->bus_has_master |= event->origin == ORIGIN_MASTER || event->origin == ORIGIN_SCRIPT;
    if (event->origin == ORIGIN_MASTER)
        run->prompted_at = TIME_NEVER;
    if (entry) {
        entry->carries_reading = carries_reading;
        entry->prompted = event->time == run->prompted_at;
    }
    report_see(&run->report, event);
    pass_on(run, entry);
}

/* The right values of one meter that were shown together. */
struct showing {
    size_t meter, count;
    struct shown_reading readings[TEMPLATE_READINGS_MAX];
};

static void enter_showing(struct run_context *run, struct showing *showing)
{
    if (showing->count == 0)
        return;
    struct history_entry *entry =
        history_add(&run->history, ENTRY_SHOWN, world_now(run->world), showing->readings,
                    showing->count * sizeof showing->readings[0]);
    device_set_add(&entry->meters, showing->meter);
    showing->count = 0;
    pass_on(run, entry);
}

static enum shown_result judge_value(struct run_context *run, const struct template_value *value,
                                     time_ns time, struct showing *showing)
{
    if (showing->meter != value->place.meter || showing->count == COUNT_OF(showing->readings))
        enter_showing(run, showing);
    showing->meter = value->place.meter;
    /* A master may have all that it needs of a reply before the noise behind that has passed. */
    const struct event *reply =
        modbus_net_reply_under_way(run->world->modbus, run->world->devices[showing->meter]);
    if (reply)
        ledger_see(&run->ledger, reply, run->history.end);
    ledger_settle(&run->ledger);
    enum shown_result result =
        shown_judge(&run->shown, &run->ledger, value, time, &showing->readings[showing->count]);
    showing->count += result == SHOWN_RIGHT;
    return result;
}

bool judging_take_value(struct run_context *run, const struct template_value *value,
                        struct finding *finding)
{
    struct showing showing = {0};
    time_ns now = world_now(run->world);
    run->told_shown = true;
    enum shown_result result = judge_value(run, value, now, &showing);
    enter_showing(run, &showing);
    if (result < SHOWN_WRONG)
        return true;
    shown_explain(&run->shown, &run->ledger, value, now, finding);
    return false;
}

static void judge_printed(struct run_context *run, const struct template *template,
                          const struct template_value *value, struct showing *showing)
{
    time_ns time = run->output.written;
    enum shown_result result = judge_value(run, value, time, showing);
    run->score.met += result == SHOWN_RIGHT;
    if (result < SHOWN_WRONG)
        return;
    if (run->score.failed > 0 &&
        (result == SHOWN_WRONG_AGAIN || run->shown.wrong > WRONG_VALUES_TOLD)) {
        run->score.failed++;
        return;
    }
    struct finding finding;
    struct buffer what = {0};
    shown_explain(&run->shown, &run->ledger, value, time, &finding);
    finding.line = template->line;
    buffer_printf(&what, "shows %s", template->text);
    judging_fail(run, &finding, buffer_text(&what), finding.text);
    buffer_free(&what);
}

static void on_line(void *context, const char *line)
{
    struct run_context *run = context;
    const struct master_setup *master = &run->scenario->master;
    pass_on(run, history_add(&run->history, ENTRY_OUTPUT, world_now(run->world), line,
                             strlen(line) + 1));

    struct template_values found;
    struct showing showing;
    showing.meter = showing.count = 0;
    for (size_t i = 0; i < master->template_count && !run->closed; i++) {
        if (!template_match(&master->templates[i], line, &found))
            continue;
        run->matched[i] = true;
        for (size_t v = 0; v < found.count && !run->closed; v++)
            judge_printed(run, &master->templates[i], &found.values[v], &showing);
    }
    enter_showing(run, &showing);
    /* The steps that this line has met take their turn before the next line is read. */
    scheduler_advance(&run->world->scheduler, world_now(run->world));
}

static void say_unmatched(const struct run_context *run, const struct template *template,
                          struct buffer *out)
{
    buffer_printf(out, "no line of the master's matched the template '%.*s'%s",
                  output_excerpt_length(template->text), template->text,
                  run->output.line_count == 0 ? "; it printed nothing" : "");
}

static bool is_about(const struct template *template, size_t meter)
{
    for (size_t i = 0; i < template->piece_count; i++)
        if (template->pieces[i].kind == PIECE_READING && template->pieces[i].place.meter == meter)
            return true;
    return false;
}

bool judging_explain_unshown(const struct run_context *run, size_t meter, struct buffer *out)
{
    const struct master_setup *master = &run->scenario->master;
    bool has_template = false;
    for (size_t i = 0; i < master->template_count; i++) {
        if (!is_about(&master->templates[i], meter))
            continue;
        has_template = true;
        if (!run->matched[i]) {
            buffer_add(out, ": ");
            say_unmatched(run, &master->templates[i], out);
            return true;
        }
    }
    if (!has_template && !run->told_shown)
        buffer_add(out, ", as no template names a reading of this meter");
    return false;
}

static void finish_template(struct run_context *run, size_t index)
{
    const struct template *template = &run->scenario->master.templates[index];
    struct buffer what = {0};
    struct buffer why = {0};
    buffer_printf(&what, "shows %s", template->text);
    say_unmatched(run, template, &why);
    struct finding finding = {
        .cause = CAUSE_NO_MATCH, .time = world_now(run->world), .line = template->line};
    finding_say(&finding, "%s", buffer_text(&why));
    if (run->matched[index]) {
        run->score.met++;
    } else if (run->hears_output) {
        judging_fail(run, &finding, buffer_text(&what), buffer_text(&why));
    } else if (!run->told_shown) {
        finding = judging_unseen(run, buffer_text(&what), template->line, true);
        judging_add(run, &finding, NULL);
    }
    buffer_free(&what);
    buffer_free(&why);
}

void judging_finish(struct run_context *run, time_ns planned_end)
{
    for (size_t i = 0; i < run->scenario->master.template_count && !run->closed; i++)
        finish_template(run, i);
    watches_finish(&run->watches, planned_end);
    run->closed = true;
}

bool judging_init(struct run_context *run)
{
    run->ledger.world = run->watches.world = run->world;
    run->ledger.max_age = run->scenario->master.max_age;
    run->watches.ended = on_watch_ended;
    run->output.take = on_line;
    run->watches.context = run->output.context = run;
    return history_init(&run->history);
}

void judging_free(struct run_context *run)
{
    history_free(&run->history);
    ledger_free(&run->ledger);
    output_free(&run->output);
    report_free(&run->report);
}
