/*
 * Joins the parts of the judge for one run: hands each event, line and shown value to those that it
 * concerns, and turns what they find into the score and into words.
 */
#ifndef PMSIM_ENGINE_STEPS_JUDGING_H
#define PMSIM_ENGINE_STEPS_JUDGING_H

#include "sim/engine/steps/run_context.h"

/* The run has its scenario and its world. False without memory; it is to be freed either way. */
bool judging_init(struct run_context *run);

/* The watches go before the world, by watches_free, and all this after it. */
void judging_free(struct run_context *run);

void judging_see(struct run_context *run, const struct event *event);

/* Judges a value that the step `shown` has brought. False, with the finding, if it is wrong. */
bool judging_take_value(struct run_context *run, const struct template_value *value,
                        struct finding *finding);

/* Whether the event of a step could have been seen so far. */
bool judging_can_see(const struct run_context *run, const struct step *step);

/* Says that the step at `line` cannot be judged, and how to mend that. */
struct finding judging_unseen(const struct run_context *run, const char *step, size_t line,
                              bool reads_output);

/* Appends why no value of a meter can have been shown, if that is known. True if no line matched.
 */
bool judging_explain_unshown(const struct run_context *run, size_t meter, struct buffer *out);

/* Enters a finding in the score. Any `text` goes to the reporter, after the file and the line. */
void judging_add(struct run_context *run, const struct finding *finding, const char *text);

/* The same for a failure, told as what has failed, why, and what came last. */
void judging_fail(struct run_context *run, const struct finding *finding, const char *what,
                  const char *why);

/* Appends the last frames and the master's last lines, each after a newline. */
void judging_show_recent(const struct run_context *run, struct buffer *out);

/* Judges what only the end can tell: the watches, and templates that nothing has matched. */
void judging_finish(struct run_context *run, time_ns planned_end);

#endif
