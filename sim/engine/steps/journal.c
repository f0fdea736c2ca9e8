#include "sim/engine/steps/journal.h"

#include <inttypes.h>

#include "sim/engine/scenario/ini_file.h"
#include "sim/engine/scenario/syntax/scan.h"

void journal_add(struct journal *journal, time_ns time, const char *step)
{
    if (journal->lines.length > JOURNAL_BYTES_MAX) {
        journal->left_out++;
        return;
    }
    /* A step that waited for its reply may end after one that began later. */
    journal->last = time_later(journal->last, time);
    struct buffer key = {0};
    format_duration(&key, journal->last);
    ini_file_write(&journal->lines, buffer_text(&key), step);
    buffer_free(&key);
}

void journal_save(const struct journal *journal, const struct scenario *scenario,
                  struct buffer *out)
{
    buffer_add(out, "[scenario]\n");
    ini_file_write(out, "title", scenario->title ? scenario->title : "A run, saved for replay");
    buffer_printf(out, "seed = %" PRIu64 "\n%s\n[timeline]\n", scenario->options.seed,
                  buffer_text(&scenario->setup));
    buffer_add(out, buffer_text(&journal->lines));
    if (journal->left_out > 0)
        buffer_printf(out, "# %" PRIu64 " later steps did not fit.\n", journal->left_out);
}

void journal_free(struct journal *journal)
{
    buffer_free(&journal->lines);
}
