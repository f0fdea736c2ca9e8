#include "sim/engine/steps/step.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "sim/base/memory.h"
#include "sim/base/names.h"
#include "sim/base/text_encoding.h"

#define DEFAULT_WITHIN (100 * NS_PER_MS)

const struct verb *const verbs[] = {
    &verb_set,    &verb_get,     &verb_status, &verb_power, &verb_emcy,    &verb_fault,
    &verb_clear,  &verb_send,    &verb_nmt,    &verb_sync,  &verb_sdo,     &verb_modbus,
    &verb_expect, &verb_wait,    &verb_assume, &verb_watch, &verb_shown,   &verb_repeat,
    &verb_end,    &verb_failing, &verb_link,   &verb_close, &verb_advance, NULL};

static bool check_text(const char *text, struct error *error)
{
    size_t length = strlen(text);
    if (length > STEP_TEXT_MAX)
        return error_set(error, "a step may have %d bytes, and this has %zu", STEP_TEXT_MAX,
                         length);
    for (const char *at = text; *at; at++)
        if ((unsigned char)*at < ' ' && *at != '\t')
            return error_set(error, "a step is one line; this has the control character %02Xh",
                             (unsigned char)*at);
    return text_is_utf8((const uint8_t *)text, length) || error_set(error, "a step must be UTF-8");
}

static const struct verb *scan_verb(struct scan *scan, struct error *error)
{
    const char *names[COUNT_OF(verbs)] = {0};
    for (size_t i = 0; verbs[i]; i++)
        names[i] = verbs[i]->name;
    size_t index;
    return scan_choice(scan, "step", names, COUNT_OF(names), &index, error) ? verbs[index] : NULL;
}

/* A message that says only what was wanted at one spot is clearer with the whole form. */
static void add_usage(const struct verb *verb, struct error *error)
{
    if (!strstr(error->text, "expected "))
        return;
    struct error cause = *error;
    if (!strchr(verb->usage, '\n')) {
        error_set(error, "%s; the form is: %s", cause.text, verb->usage);
        return;
    }
    struct buffer forms = {0};
    for (const char *form = verb->usage; *form; form += *form == '\n') {
        int length = (int)strcspn(form, "\n");
        buffer_printf(&forms, "\n    %.*s", length, form);
        form += length;
    }
    error_set(error, "%s; the form is one of:%s", cause.text, buffer_text(&forms));
    buffer_free(&forms);
}

static bool check_failing(const struct step *step, struct error *error)
{
    return !step->must_fail ||
           (step->expects && step->verb != &verb_watch && step->verb != &verb_assume) ||
           error_set(error, "'failing' is for a step that passes or fails by itself, such as "
                            "'expect' or 'sdo'; leave it out");
}

bool step_parse(struct step *step, const char *text, const struct step_context *context,
                struct error *error)
{
    *step = (struct step){0};
    if (!check_text(text, error))
        return false;
    struct scan scan = {text};
    const char *start = scan_rest(&scan);
    step->must_fail = scan_keyword(&scan, verb_failing.name);
    step->verb = scan_verb(&scan, error);
    if (!step->verb)
        return false;

    step->text = memory_copy_text(start);
    step->arguments = memory_zeroed(1, step->verb->arguments_size + 1);
    if (!step->text || !step->arguments) {
        step_free(step);
        return error_set(error, "out of memory");
    }
    scan.at = step->text + (scan.at - start);
    if ((!step->verb->parse || step->verb->parse(step, &scan, context, error)) &&
        scan_end(&scan, error) && check_failing(step, error))
        return true;
    add_usage(step->verb, error);
    step_free(step);
    return false;
}

void step_free(struct step *step)
{
    free(step->text);
    free(step->portable_text);
    free(step->arguments);
    *step = (struct step){0};
}

/* The range `main` is made of meter1, meter2 and so on, and so it also goes by `meter`. */
static bool names_its_range(const char *name, const struct meter_setup *setup)
{
    return strcasecmp(name, setup->section) == 0 ||
           (strcasecmp(name, "meter") == 0 && strcasecmp(setup->section, "main") == 0 &&
            strcasecmp(setup->spec.name, "main") != 0);
}

bool step_scan_meters(struct step *step, struct scan *scan, const struct step_context *context,
                      struct error *error)
{
    struct word name;
    if (!scan_word(scan, "a meter's name or 'all'", &name, error))
        return false;
    bool all = strcasecmp(name.text, "all") == 0;
    step->meters = (struct selection){0, all ? context->meter_count : 0};
    for (size_t i = 0; !all && i < context->meter_count; i++) {
        const struct meter_setup *setup = &context->meters[i];
        if (strcasecmp(name.text, setup->spec.name) == 0) {
            step->meters = (struct selection){i, i + 1};
            return true;
        }
        if (names_its_range(name.text, setup))
            step->meters = (struct selection){step->meters.end ? step->meters.first : i, i + 1};
    }
    if (step->meters.end > 0)
        return true;

    struct name_search search = {.typed = name.text};
    name_search_offer(&search, "all");
    for (size_t i = 0; i < context->meter_count; i++)
        name_search_offer(&search, context->meters[i].spec.name);
    return name_search_fail(&search, "meter", error);
}

bool step_need_interface(const struct step *step, const struct step_context *context,
                         unsigned interfaces, const char *what, struct error *error)
{
    for (size_t i = step->meters.first; i < step->meters.end; i++)
        if (interfaces & 1U << context->meters[i].spec.config.model->interface)
            return true;
    const struct device_spec *spec = &context->meters[step->meters.first].spec;
    return error_set(error, "'%s' is for %s meters, and %s is a %s", step->verb->name, what,
                     spec->name, spec->config.model->name);
}

bool step_scan_within(struct scan *scan, time_ns *within, struct error *error)
{
    *within = DEFAULT_WITHIN;
    return !scan_keyword(scan, "within") || scan_duration(scan, within, error);
}
