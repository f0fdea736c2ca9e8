/* The steps `expect`, `wait` and `assume`. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "sim/base/memory.h"
#include "sim/engine/steps/events.h"
#include "sim/engine/steps/judging.h"
#include "sim/engine/steps/probe.h"

struct expect {
    enum { EXPECT_EVENT, EXPECT_NO_EVENT, EXPECT_PROBE } kind;
    struct expect_probe probe;
    struct event_pattern pattern;
    uint32_t times;
    bool again;       /* all that the master used to show */
    bool all;         /* and those for which it has shown only words */
    time_ns duration; /* TIME_NEVER for `wait` */

    /* While it runs. The runner's lanes hold a count, or with `again` a bit for each reading. */
    size_t lanes_open;
    bool broken;
    size_t misses; /* frames on the right identifier that did not match */
    struct can_msg last_miss;
    time_ns last_miss_time;
};

static bool scan_wanted_event(struct step *step, struct scan *scan,
                              const struct step_context *context, struct error *error)
{
    struct expect *expect = step->arguments;
    expect->times = 1;
    step->expects = true;
    if (!scan_event(scan, step, context, &expect->pattern, error))
        return false;
    if (step->reads_shown && !expect->pattern.readings) {
        expect->all = scan_keyword(scan, "all");
        expect->again = expect->all || scan_keyword(scan, "again");
    }
    return expect->again || !scan_keyword(scan, "times") ||
           scan_integer(scan, "times", 1, UINT32_MAX, &expect->times, error);
}

static bool parse_expect(struct step *step, struct scan *scan, const struct step_context *context,
                         struct error *error)
{
    struct expect *expect = step->arguments;
    step->expects = true;
    if (scan_keyword(scan, "no")) {
        expect->kind = EXPECT_NO_EVENT;
        return scan_event(scan, step, context, &expect->pattern, error) &&
               (scan_keyword(scan, "for") || scan_fail(scan, "'for' and a duration", error)) &&
               scan_duration(scan, &expect->duration, error);
    }
    if (event_comes_next(*scan, context))
        return scan_wanted_event(step, scan, context, error) &&
               step_scan_within(scan, &expect->duration, error);
    expect->kind = EXPECT_PROBE;
    return expect_probe_parse(&expect->probe, step, scan, context, error);
}

static bool parse_wait(struct step *step, struct scan *scan, const struct step_context *context,
                       struct error *error)
{
    struct expect *expect = step->arguments;
    expect->duration = TIME_NEVER;
    if (scan_wanted_event(step, scan, context, error))
        return true;
    if (expect->pattern.kind == PATTERN_FRAME && !strchr(step->text, '#'))
        error_prefix(error, "'wait' takes a frame or another event; to let time pass, use "
                            "'advance' or a key such as +1s: ");
    return false;
}

bool step_become_expect(struct step *step, const struct event_pattern *pattern, bool forbidden,
                        time_ns duration, struct error *error)
{
    struct expect *expect = memory_allocate(sizeof *expect);
    if (!expect)
        return error_set(error, "out of memory");
    *expect = (struct expect){.kind = forbidden ? EXPECT_NO_EVENT : EXPECT_EVENT,
                              .pattern = *pattern,
                              .times = 1,
                              .duration = duration};
    free(step->arguments);
    step->arguments = expect;
    step->verb = &verb_expect;
    step->expects = true;
    return true;
}

static void note_miss(struct expect *expect, const struct history_entry *entry)
{
    const struct frame_pattern same_id = {.frame = expect->pattern.frame.frame, .any_frame = true};
    if (expect->pattern.kind != PATTERN_FRAME || entry->kind != ENTRY_FRAME ||
        entry->medium != MEDIUM_CAN || !frame_pattern_matches(&same_id, &entry->can))
        return;
    expect->misses++;
    expect->last_miss = entry->can;
    expect->last_miss_time = entry->time;
}

static void count_in_lane(struct expect *expect, uint64_t *awaited,
                          const struct history_entry *entry)
{
    if (*awaited == 0)
        return;
    if (!expect->again)
        --*awaited;
    else if (*awaited == UINT64_MAX)
        *awaited = 0;
    else
        *awaited &= ~pattern_shown_readings(&expect->pattern, entry);
    expect->lanes_open -= *awaited == 0;
}

static bool see_wanted(struct expect *expect, struct runner *runner,
                       const struct history_entry *entry)
{
    if (expect->lanes_open == 0)
        return false;
    if (!pattern_matches(&expect->pattern, entry)) {
        note_miss(expect, entry);
        return false;
    }
    for (size_t lane = LANE_NONE; pattern_next_lane(&expect->pattern, entry, &lane);)
        count_in_lane(expect, &runner->lanes[lane], entry);
    if (expect->lanes_open == 0)
        cursors_take(runner->cursors, &expect->pattern, entry);
    return expect->lanes_open == 0;
}

/* It covers its first instant, and not its last. */
static bool see_forbidden(struct expect *expect, struct runner *runner,
                          const struct history_entry *entry)
{
    if (expect->broken || (entry->time >= runner->deadline && entry->time > runner->since) ||
        !pattern_matches(&expect->pattern, entry))
        return false;
    expect->broken = true;
    runner_fail(runner, "%s",
                expect->pattern.kind == PATTERN_REQUEST
                    ? "expected no such request, but the master made one: "
                    : "there came ");
    history_describe(entry, &runner->output);
    return true;
}

static bool see(struct step *step, struct runner *runner, const struct history_entry *entry)
{
    struct expect *expect = step->arguments;
    if (expect->kind == EXPECT_PROBE)
        return true;
    return (expect->kind == EXPECT_EVENT ? see_wanted : see_forbidden)(expect, runner, entry);
}

/* A value proves that the master has recovered only if it was sent after the step began. */
static uint64_t first_fresh_position(const struct runner *runner)
{
    uint64_t acted = runner->cursors->acted;
    return runner->from_outside ? acted
                                : history_first_since(&runner->run->history, runner->since, acted);
}

static void begin_wanting(struct expect *expect, struct runner *runner)
{
    struct event_pattern *pattern = &expect->pattern;
    if (pattern->kind == PATTERN_SHOWN)
        pattern->sent_since = first_fresh_position(runner);
    for (size_t lane = LANE_NONE; pattern_next_lane(pattern, NULL, &lane); expect->lanes_open++) {
        const struct shown_meter *shown = &runner->run->shown.meters[lane];
        uint64_t usual = shown->twice | (expect->all ? shown->as_word & ~shown->once : 0);
        runner->lanes[lane] = !expect->again ? expect->times : usual ? usual : UINT64_MAX;
    }
    uint64_t position = cursors_start(runner->cursors, pattern);
    for (const struct history_entry *entry;
         expect->lanes_open > 0 && (entry = history_next(&runner->run->history, &position));)
        if (cursors_admit(runner->cursors, entry))
            see_wanted(expect, runner, entry);
}

static void begin_forbidding(struct expect *expect, struct runner *runner)
{
    const struct history *history = &runner->run->history;
    uint64_t position;
    bool is_whole = cursors_start_of_rule(runner->cursors, history, runner->since, &position);
    for (const struct history_entry *entry; (entry = history_next(history, &position));)
        see_forbidden(expect, runner, entry);
    if (!is_whole && !expect->broken) {
        expect->broken = true;
        runner_fail(runner, "%s", HISTORY_OVERRUN);
    }
}

static void list_readings(uint64_t readings, struct buffer *out)
{
    for (unsigned i = 0; i < METER_READINGS; i++)
        if (readings >> i & 1)
            buffer_printf(out, "%s.%c%s", reading_names[i % READING_COUNT], 'a' + i / READING_COUNT,
                          readings >> i > 1 ? ", " : "");
}

static void say_what_lacks(const struct expect *expect, struct runner *runner, uint64_t awaited)
{
    struct buffer *out = &runner->output;
    if (expect->again && awaited != UINT64_MAX) {
        buffer_add(out, "the master showed no fresh value of ");
        list_readings(awaited, out);
    } else if (!expect->again && awaited < expect->times) {
        buffer_printf(out, "only %" PRIu64 " of %" PRIu32 " came", expect->times - awaited,
                      expect->times);
    } else if (expect->misses > 0) {
        buffer_add(out, expect->misses == 1 ? "instead came " : "others came, the last being ");
        can_msg_format(&expect->last_miss, out);
        buffer_add(out, " at ");
        format_duration(out, expect->last_miss_time);
    } else if (expect->pattern.kind == PATTERN_FRAME) {
        buffer_printf(out, "nothing came on %03X", expect->pattern.frame.frame.id);
    } else {
        static const char *const texts[] = {
            [PATTERN_REQUEST] = "expected such a request, but none came",
            [PATTERN_REPLY] = "expected such a reply, but none came",
            [PATTERN_MESSAGE] = "the meter sent none",
            [PATTERN_READING] = "the meter sent no reading",
            [PATTERN_OUTPUT] = "the master printed no such line",
            [PATTERN_SHOWN] = "the master showed no fresh value",
        };
        buffer_add(out, texts[expect->pattern.kind]);
    }
}

static enum progress fail_unmet(const struct expect *expect, struct runner *runner)
{
    size_t lane = LANE_NONE;
    while (pattern_next_lane(&expect->pattern, NULL, &lane) && runner->lanes[lane] == 0)
        continue;
    runner_fail(runner, "%s", "");
    if (pattern_count_lanes(&expect->pattern) > 1)
        buffer_printf(&runner->output, "%s: ", runner_device(runner, lane)->name);
    say_what_lacks(expect, runner, runner->lanes[lane]);
    if (expect->pattern.kind == PATTERN_SHOWN &&
        judging_explain_unshown(runner->run, lane, &runner->output))
        runner->finding = (struct finding){.cause = CAUSE_NO_MATCH};
    return PROGRESS_FAILED;
}

static enum progress run_expect(struct step *step, struct runner *runner)
{
    struct expect *expect = step->arguments;
    if (expect->kind == EXPECT_PROBE)
        return expect_probe_run(&expect->probe, step, runner);
    bool is_blind = !judging_can_see(runner->run, step);
    /* A master that reports by the step `shown` is given one chance to begin. */
    if (is_blind &&
        (step->reads_output || (!runner->from_outside && runner->run->score.unjudged.cause)))
        return PROGRESS_UNJUDGED;
    if (runner->first_turn) {
        if (expect->duration != TIME_NEVER)
            runner_set_deadline(runner, expect->duration);
        (expect->kind == EXPECT_EVENT ? begin_wanting : begin_forbidding)(expect, runner);
    }
    if (expect->broken)
        return PROGRESS_FAILED;
    if (expect->kind == EXPECT_EVENT && expect->lanes_open == 0)
        return PROGRESS_DONE;
    if (!runner_is_late(runner))
        return PROGRESS_WAITING;
    if (is_blind)
        return PROGRESS_UNJUDGED;
    return expect->kind == EXPECT_EVENT ? fail_unmet(expect, runner) : PROGRESS_DONE;
}

const struct verb verb_expect = {
    .name = "expect",
    .usage = "expect EVENT [times N] [within D]\n"
             "expect shown METER again|all [within D]\n"
             "expect no EVENT for D\n"
             "expect METER READING = VALUE [+- TOLERANCE[%]] [within D]\n"
             "expect METER READING <|> VALUE [within D]\n" EVENT_USAGE,
    .summary = "fails unless the event comes, stays away, or the reading has the value",
    .arguments_size = sizeof(struct expect),
    .parse = parse_expect,
    .run = run_expect,
    .see = see,
};

const struct verb verb_wait = {
    .name = "wait",
    .usage = "wait EVENT [times N]",
    .summary = "waits for an event with no deadline, so what follows is timed from the master",
    .arguments_size = sizeof(struct expect),
    .parse = parse_wait,
    .run = run_expect,
    .see = see,
};

const struct verb verb_assume = {
    .name = "assume",
    .usage = "assume EVENT [times N] [within D]",
    .summary = "as expect, but if it is not met the scenario ends as not applicable",
    .arguments_size = sizeof(struct expect),
    .parse = parse_expect,
    .run = run_expect,
    .see = see,
};
