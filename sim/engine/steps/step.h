/*
 * One step of the language, and the verbs that make it up.
 *
 * A verb parses its words into arguments of its own, refusing all that can be known to be wrong
 * before the run. A runner then calls its `run` until that no longer returns PROGRESS_WAITING.
 * That is given a fresh copy of the arguments each time the step is played, so they may hold its
 * state too, and a step that has been read never changes.
 */
#ifndef PMSIM_ENGINE_STEPS_STEP_H
#define PMSIM_ENGINE_STEPS_STEP_H

#include "sim/engine/scenario/meter_setup.h"
#include "sim/engine/scenario/syntax/scan.h"

#define STEP_TEXT_MAX 4096

struct history_entry;
struct runner;

enum progress {
    PROGRESS_DONE,
    PROGRESS_FAILED,
    PROGRESS_REFUSED,
    PROGRESS_WAITING,
    PROGRESS_UNJUDGED, /* it is about what the master shows or prints, and that cannot be seen */
};

/* What a step is read against. */
struct step_context {
    struct meter_setup *meters; /* as they will be when it runs */
    size_t meter_count;
    bool in_timeline; /* `set` then leaves its change in `meters`, for the steps after it */
    bool is_vast;     /* so many steps and meters that `set` tries a value once for each model */
    struct file_access files;
};

/* The meters that METER names, which are always neighbours. */
struct selection {
    size_t first, end;
};

struct step {
    const struct verb *verb;
    char *text;
    char *portable_text; /* the text for a replay from any folder, if that differs */
    struct selection meters;
    bool expects;   /* it can fail, and so counts as an expectation */
    bool acts;      /* it changes something, so what came before it does not count after it */
    bool must_fail; /* it follows `failing` */
    bool reads_output, reads_shown; /* its event is `output`, or `shown` */
    void *arguments;
};

struct verb {
    const char *name;
    const char *usage; /* a line a form */
    const char *summary;
    size_t arguments_size;
    /* Optional. `scan` is within step->text, after the verb. Whatever is left over is an error. */
    bool (*parse)(struct step *step, struct scan *scan, const struct step_context *context,
                  struct error *error);
    enum progress (*run)(struct step *step, struct runner *runner);
    /*
     * Optional: sees each new entry of the history while the step waits, and says whether to run it
     * again. It may only take notes. Without it, the step is run again after every event.
     */
    bool (*see)(struct step *step, struct runner *runner, const struct history_entry *entry);
};

extern const struct verb verb_set, verb_get, verb_status, verb_power, verb_emcy, verb_fault,
    verb_clear, verb_send, verb_nmt, verb_sync, verb_sdo, verb_modbus, verb_expect, verb_wait,
    verb_assume, verb_watch, verb_shown, verb_repeat, verb_end, verb_failing, verb_link, verb_close,
    verb_advance;

/* Ends with NULL. */
extern const struct verb *const verbs[];

/* After a failure there is nothing to free. */
bool step_parse(struct step *step, const char *text, const struct step_context *context,
                struct error *error);
void step_free(struct step *step);

/* What a `fault` step adds, or NULL; the kinds that a `clear` ends, or none. */
const struct fault_spec *step_fault_added(const struct step *step);
fault_set step_faults_cleared(const struct step *step);

/* How often a `repeat` plays the steps up to its `end`; 0 for any other step. */
uint32_t step_repeats(const struct step *step);

/* For verbs: reads METER, which is a name, the name of a section with a range, or `all`. */
bool step_scan_meters(struct step *step, struct scan *scan, const struct step_context *context,
                      struct error *error);

/* For verbs: fails unless a meter named has one of `interfaces`, a bit each, called `what`. */
bool step_need_interface(const struct step *step, const struct step_context *context,
                         unsigned interfaces, const char *what, struct error *error);

/* For verbs: reads "within D" if it comes next, and otherwise gives the default of 100 ms. */
bool step_scan_within(struct scan *scan, time_ns *within, struct error *error);

#endif
