#include "waveforms/load_curve/reading.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sim/base/memory.h"
#include "waveforms/table/words.h"

/* Rows that come faster than this may be the samples of a waveform. */
#define CURVE_STEP_MIN_S 0.1

struct reading {
    struct plan plan;
    struct series series[SERIES_MAX];
    size_t count;
    enum load_rows kind;
};

static bool open_plan(struct plan *plan, const char *path, struct error *error)
{
    return survey_open(&plan->survey, path, error) &&
           (times_find(&plan->times, &plan->survey) ||
            plan_refuse(plan, "no column holds times, which a load curve needs", error));
}

static bool is_never_positive(const struct series *series)
{
    for (size_t i = 0; i < series->count; i++)
        if (series->rows[i].value > 0)
            return false;
    return true;
}

static bool add_series(struct reading *reading, struct term term, const char *cell, enum flow flow,
                       struct error *error)
{
    struct series *series = &reading->series[reading->count++];
    *series = (struct series){.term = term, .cell = cell, .flow = flow};
    if (!series_read(series, &reading->plan, error) || !series_order(series, &reading->plan, error))
        return false;
    if (flow == FLOW_EXPORT)
        series->term.factor *= -1;
    if ((term.is_export || flow == FLOW_EXPORT) && is_never_positive(series))
        series->term.factor *= -1;
    return true;
}

/* Each time has one row, of import or of export. Otherwise each flow is a series of its own. */
static bool add_as_one_series(struct reading *reading, struct term term)
{
    const struct surveyed *flows = &reading->plan.survey.columns[reading->plan.flow_column];
    struct error unused;
    if (term.unit.quantity == QUANTITY_ENERGY || flows->changes * 3 > flows->cells * 2)
        return false;
    const struct series *series = &reading->series[reading->count];
    if (add_series(reading, term, NULL, FLOW_BOTH, &unused) && series->repeats.count == 0 &&
        series->unsorted.count == 0)
        return true;
    free(reading->series[--reading->count].rows);
    return false;
}

static bool add_term(struct reading *reading, struct term term, struct error *error)
{
    for (size_t i = 0; i < reading->plan.selection_count; i++) {
        const struct row_selection *selection = &reading->plan.selections[i];
        struct term part = term;
        part.factor *= selection->sign;
        if (!add_series(reading, part, selection->cell, FLOW_BOTH, error))
            return false;
    }
    if (reading->plan.selection_count > 0)
        return true;
    if (reading->plan.flow_column == NO_COLUMN)
        return add_series(reading, term, NULL, FLOW_BOTH, error);
    return add_as_one_series(reading, term) ||
           (add_series(reading, term, NULL, FLOW_IMPORT, error) &&
            add_series(reading, term, NULL, FLOW_EXPORT, error));
}

static bool read_series(struct reading *reading, struct error *error)
{
    const struct plan *plan = &reading->plan;
    size_t values = 0;
    for (size_t i = 0; i < plan->term_count; i++)
        if (!add_term(reading, plan->terms[i], error))
            return false;
    for (size_t i = 0; i < reading->count; i++)
        values += reading->series[i].count - reading->series[i].missing.count;
    if (values == 0)
        return error_set(error, "%s: no row has a load", plan->survey.csv->path);
    return series_kind(reading->series, reading->count, plan, &reading->kind, error);
}

/* A power at elapsed times counts from the start of the run; all else, from its first row. */
static double find_origin(struct reading *reading)
{
    const struct times *times = &reading->plan.times;
    double first_s = INFINITY;
    for (size_t i = 0; i < reading->count; i++)
        first_s = fmin(first_s, line_prepare(&reading->series[i], times, reading->kind));
    bool is_power = reading->kind == LOAD_RAMP || reading->kind == LOAD_HOLD;
    return is_power && times_are_elapsed(times) && first_s >= 0 && first_s < UNIX_TIME_MIN_S
               ? 0
               : first_s;
}

static bool draw_line(struct reading *reading, struct line *line, struct error *error)
{
    const struct plan *plan = &reading->plan;
    /* The phases of a file share its times, and the first speaks for all. */
    bool is_first =
        !plan->options->is_for_all || !(plan->phases & ((1U << plan->options->input) - 1));
    if (is_first)
        series_remark_on_times(reading->series, plan, reading->kind);
    double origin_s = find_origin(reading);
    for (size_t i = 0; i < reading->count; i++) {
        if (!line_add(line, &reading->series[i], reading->kind, origin_s))
            return error_set(error, "%s: out of memory", plan->survey.csv->path);
        series_remark_on_values(&reading->series[i], plan, reading->kind);
    }
    csv_remark(plan->survey.csv, is_first ? plan->reporter : NULL);
    return line->period_s > 0 || reading->kind == LOAD_RAMP || reading->kind == LOAD_HOLD ||
           error_set(error, "%s: an energy needs rows at two times, to give a power",
                     plan->survey.csv->path);
}

static void name_columns(const struct plan *plan, struct buffer *out)
{
    const struct column *columns = plan->survey.csv->columns;
    if (plan->times.is_day_per_row) {
        buffer_add(out, "a row for each day and a column for each interval");
        return;
    }
    for (size_t i = 0; i < plan->term_count; i++) {
        const struct term *term = &plan->terms[i];
        buffer_add(out, i > 0 ? " " : "");
        buffer_add(out, term->factor < 0 ? "less " : i > 0 ? "plus " : "");
        buffer_printf(out, "column %zu \"%s\"", term->column + 1, columns[term->column].name);
        if (fabs(term->factor) != 1)
            buffer_printf(out, " times %g", fabs(term->factor));
    }
    if (plan->flow_column != NO_COLUMN)
        buffer_printf(out, ", import less export by \"%s\"", columns[plan->flow_column].name);
    if (plan->where[0])
        buffer_printf(out, " where %s", plan->where);
}

static void name_unit(struct unit unit, struct load_summary *summary)
{
    static const char *const prefixes[] = {"p", "n", "µ", "m", "", "k", "M", "G"};
    long power = lround(log10(unit.scale) / 3) + 4;
    snprintf(summary->unit, sizeof summary->unit, "%s%s",
             power >= 0 && power < (long)COUNT_OF(prefixes) ? prefixes[power] : "",
             unit.quantity == QUANTITY_CURRENT ? "A"
             : unit.quantity == QUANTITY_POWER ? "W"
                                               : "Wh");
}

static void summarize(const struct reading *reading, struct load_curve *curve)
{
    struct buffer columns = {0};
    name_columns(&reading->plan, &columns);
    word_copy(curve->summary.columns, sizeof curve->summary.columns, buffer_text(&columns),
              columns.length);
    buffer_free(&columns);
    struct unit unit = reading->plan.terms[0].unit;
    name_unit(unit, &curve->summary);
    curve->unit = unit.quantity == QUANTITY_CURRENT ? LOAD_AMPERES : LOAD_KW;
    curve->summary.rows = reading->kind;
    curve->summary.row_count = reading->series[0].count;
}

/* For an input whose phase has no column. */
static bool make_idle(struct load_curve *curve, struct error *error)
{
    curve->unit = LOAD_KW;
    curve->line.points = memory_zeroed(1, sizeof *curve->line.points);
    curve->line.count = 1;
    return curve->line.points || error_set(error, "out of memory");
}

static bool read_planned(struct reading *reading, struct load_curve *curve, struct error *error)
{
    curve->summary.phases = reading->plan.phases;
    if (reading->plan.term_count == 0)
        return make_idle(curve, error);
    if (!read_series(reading, error))
        return false;
    summarize(reading, curve);
    return draw_line(reading, &curve->line, error);
}

bool load_curve_read(struct load_curve *curve, const char *path, const struct load_options *options,
                     const struct reporter *reporter, struct error *error)
{
    struct reading reading = {.plan = {.options = options, .reporter = reporter}};
    bool read = open_plan(&reading.plan, path, error) && plan_choose(&reading.plan, error) &&
                read_planned(&reading, curve, error);
    for (size_t i = 0; i < reading.count; i++)
        free(reading.series[i].rows);
    survey_close(&reading.plan.survey);
    return read;
}

bool load_curve_check_column(const char *path, const char *column, struct error *error)
{
    struct plan plan = {.options = &(struct load_options){0}};
    bool found =
        open_plan(&plan, path, error) && (!column || plan_parse_terms(&plan, column, error));
    survey_close(&plan.survey);
    return found;
}

/* Over the first rows. The median would not do, as a clock may show only whole seconds. */
static double mean_step(const struct plan *plan)
{
    struct csv *csv = plan->survey.csv;
    struct error unused;
    struct row_time time;
    double first_s = INFINITY, last_s = -INFINITY;
    size_t count = 0;
    csv_rewind(csv);
    while (count < CSV_SAMPLE_LINES && csv_read_row(csv, &unused) == TEXT_LINE &&
           (times_read(&plan->times, csv, false, &time, &unused) ||
            times_read(&plan->times, csv, true, &time, &unused))) {
        first_s = fmin(first_s, time.time_s);
        last_s = fmax(last_s, time.time_s);
        count++;
    }
    return count > 1 ? (last_s - first_s) / (double)(count - 1) : 0;
}

static bool looks_like_curve(const struct plan *plan)
{
    const struct csv *csv = plan->survey.csv;
    bool has_waveform = false, has_load = false;
    for (size_t i = 0; i < csv->width; i++) {
        const struct meaning *meaning = &plan->survey.columns[i].meaning;
        enum quantity quantity = meaning->unit.quantity;
        if (!plan_may_be_load(plan, i))
            continue;
        has_load |= quantity == QUANTITY_POWER || quantity == QUANTITY_ENERGY ||
                    meaning->traits & (TRAIT_POWER | TRAIT_ENERGY | TRAIT_CONSUMED);
        has_waveform |= column_quantity(&csv->columns[i]) == QUANTITY_VOLTAGE ||
                        quantity == QUANTITY_CURRENT || meaning->traits & TRAIT_CURRENT;
    }
    if (has_load && !has_waveform)
        return true;
    /* Numbers without a unit may be a recording's milliseconds, or count its samples. */
    bool step_is_known =
        !plan->times.guessed_unit ||
        plan->survey.columns[plan->times.column[TIME_NUMBER]].least_step >= 60 ||
        plan->survey.columns[plan->times.column[TIME_NUMBER]].least >= UNIX_TIME_MIN_S;
    bool is_sampled = csv->stated_step_s > 0 && csv->stated_step_s < CURVE_STEP_MIN_S;
    return step_is_known && !is_sampled && mean_step(plan) >= CURVE_STEP_MIN_S;
}

bool load_curve_is_likely(const char *path)
{
    struct plan plan = {.options = &(struct load_options){0}};
    struct error unused;
    bool is_likely = open_plan(&plan, path, &unused) && looks_like_curve(&plan);
    survey_close(&plan.survey);
    return is_likely;
}
