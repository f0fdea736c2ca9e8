/* The steps `expect` and `wait`. */
#include <ctype.h>
#include <string.h>

#include "sim/engine/steps/probe.h"

struct expect {
    enum { EXPECT_FRAME, EXPECT_NO_FRAME, EXPECT_PROBE } kind;
    struct expect_probe probe;
    struct frame_pattern pattern;
    time_ns duration; /* TIME_NEVER for `wait` */

    uint64_t position; /* in the history */
    time_ns from;      /* the earliest frame that counts against `expect no` */
    size_t misses;     /* frames on the right identifier that did not match */
    struct history_entry last_miss;
};

/* A meter may be called "a1", which is an identifier too; only a meter has a reading after it. */
static bool frame_comes_next(struct scan scan)
{
    struct word first;
    struct error unused;
    if (!scan_word(&scan, "", &first, &unused))
        return true;
    return isdigit((unsigned char)first.text[0]) || strchr(first.text, '#') ||
           (!strchr(scan.at, '=') && first.text[strspn(first.text, "0123456789ABCDEFabcdef")] == 0);
}

static bool parse_expect(struct step *step, struct scan *scan, const struct step_context *context,
                         struct error *error)
{
    struct expect *expect = step->arguments;
    step->expects = true;
    if (scan_keyword(scan, "no")) {
        expect->kind = EXPECT_NO_FRAME;
        return scan_frame_pattern(scan, &expect->pattern, error) &&
               (scan_keyword(scan, "for") || scan_fail(scan, "'for' and a duration", error)) &&
               scan_duration(scan, &expect->duration, error);
    }
    if (frame_comes_next(*scan))
        return scan_frame_pattern(scan, &expect->pattern, error) &&
               step_scan_within(scan, &expect->duration, error);
    expect->kind = EXPECT_PROBE;
    return expect_probe_parse(&expect->probe, step, scan, context, error);
}

static bool parse_wait(struct step *step, struct scan *scan, const struct step_context *context,
                       struct error *error)
{
    (void)context;
    struct expect *expect = step->arguments;
    step->expects = true;
    expect->duration = TIME_NEVER;
    if (scan_frame_pattern(scan, &expect->pattern, error))
        return true;
    if (!strchr(step->text, '#'))
        error_prefix(error, "'wait' takes a frame; to let time pass, use 'advance' or a key such "
                            "as +1s: ");
    return false;
}

static const struct history_entry *next_match(struct expect *expect, const struct history *history)
{
    const struct frame_pattern same_id = {.frame = expect->pattern.frame, .any_frame = true};
    for (const struct history_entry *seen; (seen = history_next(history, &expect->position));) {
        if (seen->medium != MEDIUM_CAN || !frame_pattern_matches(&same_id, &seen->can))
            continue;
        if (frame_pattern_matches(&expect->pattern, &seen->can))
            return seen;
        expect->misses++;
        expect->last_miss = *seen;
    }
    return NULL;
}

static enum progress fail_with(struct runner *runner, const char *words,
                               const struct history_entry *seen)
{
    runner_fail(runner, "%s", words);
    can_msg_format(&seen->can, &runner->output);
    buffer_add(&runner->output, " at ");
    format_duration(&runner->output, seen->time);
    return PROGRESS_FAILED;
}

static enum progress run_frame(struct expect *expect, struct runner *runner)
{
    if (next_match(expect, &runner->run->history)) {
        runner->cursors->expect = expect->position;
        return PROGRESS_DONE;
    }
    if (!runner_is_late(runner))
        return PROGRESS_WAITING;
    if (expect->misses == 0)
        return runner_fail(runner, "nothing came on %03X", expect->pattern.frame.id);
    return fail_with(runner, expect->misses == 1 ? "instead came " : "others came, the last being ",
                     &expect->last_miss);
}

/*
 * It covers the replies of its first instant, and not its last instant. Time passes between two
 * steps from outside, so there it also covers the replies to a `send` just before it.
 */
static enum progress run_no_frame(struct expect *expect, struct runner *runner)
{
    const struct cursors *cursors = runner->cursors;
    if (runner->first_turn) {
        if (cursors->acted > expect->position)
            expect->position = cursors->acted;
        expect->from =
            runner->from_outside && cursors->verb_before == &verb_send ? 0 : runner->since;
    }
    for (const struct history_entry *seen; (seen = next_match(expect, &runner->run->history));)
        if (seen->time >= expect->from && (seen->time < runner->deadline || runner->first_turn))
            return fail_with(runner, "there came ", seen);
    return runner_is_late(runner) ? PROGRESS_DONE : PROGRESS_WAITING;
}

static enum progress run_expect(struct step *step, struct runner *runner)
{
    struct expect *expect = step->arguments;
    if (expect->kind == EXPECT_PROBE)
        return expect_probe_run(&expect->probe, step, runner);
    if (runner->first_turn) {
        expect->position = runner->cursors->expect;
        if (expect->duration != TIME_NEVER)
            runner_set_deadline(runner, expect->duration);
    }
    return expect->kind == EXPECT_FRAME ? run_frame(expect, runner) : run_no_frame(expect, runner);
}

const struct verb verb_expect = {
    .name = "expect",
    .usage = "expect FRAME [within D]\n"
             "expect no FRAME for D\n"
             "expect METER READING = VALUE [+- TOLERANCE[%]] [within D]",
    .summary = "fails unless the frame comes, stays away, or the reading has the value",
    .arguments_size = sizeof(struct expect),
    .parse = parse_expect,
    .run = run_expect,
};

const struct verb verb_wait = {
    .name = "wait",
    .usage = "wait FRAME",
    .summary = "waits for a frame with no deadline, so what follows is timed from the master",
    .arguments_size = sizeof(struct expect),
    .parse = parse_wait,
    .run = run_expect,
};
