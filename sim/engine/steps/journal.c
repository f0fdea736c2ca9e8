#include "sim/engine/steps/journal.h"

#include <inttypes.h>
#include <string.h>

#include "sim/engine/scenario/master_section.h"

static void write_step(struct buffer *out, time_ns time, const char *prefix, const char *step)
{
    struct buffer key = {0};
    struct buffer value = {0};
    format_duration(&key, time);
    buffer_printf(&value, "%s%s", prefix, step);
    ini_file_write(out, buffer_text(&key), buffer_text(&value));
    buffer_free(&key);
    buffer_free(&value);
}

/* The offset of the first line that is later than `time`. */
static size_t find_place(const struct journal *journal, time_ns time)
{
    const char *text = buffer_text(&journal->lines);
    size_t place = journal->lines.length;
    while (place > 0) {
        const char *newline = memrchr(text, '\n', place - 1);
        const char *line = newline ? newline + 1 : text;
        time_ns key;
        struct error unused;
        if (!scan_duration(&(struct scan){line}, &key, &unused) || key <= time)
            break;
        place = (size_t)(line - text);
    }
    return place;
}

/* A timeline plays one step at a time, so an `expect no` that others ran beside becomes a watch. */
static bool insert_as_watch(struct journal *journal, time_ns time, const struct step *step)
{
    struct scan scan = {step->text};
    if (time >= journal->last || !scan_keyword(&scan, "expect") ||
        !scan_keyword(&(struct scan){scan.at}, "no"))
        return false;
    size_t place = find_place(journal, time);
    struct buffer lines = {0};
    buffer_append(&lines, buffer_text(&journal->lines), place);
    write_step(&lines, time, "watch ", scan_rest(&scan));
    buffer_add(&lines, buffer_text(&journal->lines) + place);
    buffer_free(&journal->lines);
    journal->lines = lines;
    return true;
}

/* An expectation that failed is the point of the test. A request that failed is part of its plot.
 */
static void append(struct journal *journal, const struct step *step, bool failed)
{
    struct scan text = {step->portable_text ? step->portable_text : step->text};
    bool turns = failed && step->acts;
    if (turns && step->must_fail)
        scan_keyword(&text, verb_failing.name);
    write_step(&journal->lines, journal->last, turns && !step->must_fail ? "failing " : "",
               scan_rest(&text));
}

void journal_add(struct journal *journal, time_ns time, const struct step *step, bool failed)
{
    if (!step->acts && !step->expects)
        return;
    if (journal->lines.length > JOURNAL_BYTES_MAX) {
        journal->left_out++;
    } else if (!insert_as_watch(journal, time, step)) {
        /* A step that waited may end after one that began later. */
        journal->last = time_later(journal->last, time);
        append(journal, step, failed);
    }
}

void journal_save(const struct journal *journal, const struct scenario *scenario,
                  struct journal_ending ending, struct buffer *out)
{
    buffer_add(out, "[scenario]\n");
    ini_file_write(out, "title", scenario->title ? scenario->title : "A run, saved for replay");
    if (scenario->advice)
        ini_file_write(out, "advice", scenario->advice);
    if (ending.had_master)
        buffer_add(out, "needs = master\n");
    buffer_printf(out, "seed = %" PRIu64 "\n%s", scenario->options.seed,
                  buffer_text(&scenario->setup));
    master_section_write(&scenario->master, out);
    buffer_printf(out, "\n[timeline]\n%s", buffer_text(&journal->lines));
    if (journal->left_out > 0)
        buffer_printf(out, "# %" PRIu64 " later steps did not fit.\n", journal->left_out);
    else if (ending.watched_until > journal->last)
        write_step(out, ending.watched_until, "", "advance 0s");
}

struct journal journal_copy(const struct journal *journal)
{
    struct journal copy = *journal;
    copy.lines = (struct buffer){.failed = journal->lines.failed};
    buffer_append(&copy.lines, buffer_text(&journal->lines), journal->lines.length);
    return copy;
}

void journal_free(struct journal *journal)
{
    buffer_free(&journal->lines);
}
