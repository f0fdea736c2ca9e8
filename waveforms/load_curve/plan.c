/* Settles the terms, their units, and which rows count. */
#include "waveforms/load_curve/plan.h"

#include <stdio.h>

struct unit plan_unit(enum load_unit unit)
{
    static const struct unit units[LOAD_UNITS] = {
        [LOAD_UNIT_AUTO] = {QUANTITY_UNKNOWN, 1}, [LOAD_W] = {QUANTITY_POWER, 1},
        [LOAD_KW] = {QUANTITY_POWER, 1e3},        [LOAD_AMPERES] = {QUANTITY_CURRENT, 1},
        [LOAD_WH] = {QUANTITY_ENERGY, 1},         [LOAD_KWH] = {QUANTITY_ENERGY, 1e3},
    };
    return units[unit];
}

struct key_name plan_key(const struct plan *plan, const char *key)
{
    struct key_name name;
    snprintf(name.text, sizeof name.text, plan->options->suggest_suffix ? "%s.%c" : "%s", key,
             'a' + (int)plan->options->input);
    return name;
}

bool plan_may_be_load(const struct plan *plan, size_t column)
{
    const struct meaning *meaning = &plan->survey.columns[column].meaning;
    enum column_role role = plan->survey.csv->columns[column].role;
    if (!survey_is_numeric(&plan->survey, column) || times_use(&plan->times, column))
        return false;
    /* A counter rises as times do, and may count as the rows do. */
    return role == ROLE_VALUES || role == ROLE_NONE || meaning->unit.quantity != QUANTITY_UNKNOWN ||
           meaning->traits & TRAITS_OF_A_LOAD || plan->survey.csv->column_count == 2;
}

static bool units_equal(struct unit a, struct unit b)
{
    return a.quantity == b.quantity && a.scale == b.scale;
}

/* The unit that a column of text gives for the rows that count: "kWh", "Import (kW)". */
static struct unit unit_in_cells(const struct plan *plan, size_t at)
{
    const struct surveyed *column = &plan->survey.columns[at];
    struct unit unit = UNIT_UNKNOWN;
    if (survey_is_numeric(&plan->survey, at) || column->has_more_values)
        return unit;
    for (size_t i = 0; i < column->value_count; i++) {
        struct meaning meaning = meaning_of_text(column->values[i]);
        if (meaning.traits & TRAIT_FOREIGN && at == plan->flow_column)
            continue;
        /* A lone A may be a phase, or the mark of an actual reading. */
        if (meaning.unit.quantity == QUANTITY_UNKNOWN ||
            meaning.unit.quantity == QUANTITY_CURRENT ||
            (unit.quantity != QUANTITY_UNKNOWN && !units_equal(unit, meaning.unit)))
            return UNIT_UNKNOWN;
        unit = meaning.unit;
    }
    return unit;
}

/* From the text that follows the column, up to the next numbers; or else from that before it. */
static struct unit unit_beside(const struct plan *plan, size_t column)
{
    struct unit unit = UNIT_UNKNOWN;
    for (size_t i = column + 1; i < plan->survey.csv->width && !plan_may_be_load(plan, i) &&
                                unit.quantity == QUANTITY_UNKNOWN;
         i++)
        unit = unit_in_cells(plan, i);
    for (size_t i = column; i-- > 0 && unit.quantity == QUANTITY_UNKNOWN;) {
        if (plan_may_be_load(plan, i))
            return plan->survey.columns[i].value_count > 1 ? UNIT_UNKNOWN : unit;
        unit = unit_in_cells(plan, i);
    }
    return unit;
}

struct unit plan_stated_unit(const struct plan *plan, size_t column)
{
    const struct meaning *meaning = &plan->survey.columns[column].meaning;
    if (meaning->unit.quantity != QUANTITY_UNKNOWN)
        return meaning->unit;
    /* A current is in amperes unless it says otherwise; a power could be in W or in kW. */
    if (column_quantity(&plan->survey.csv->columns[column]) == QUANTITY_CURRENT &&
        (meaning->traits & (TRAIT_CURRENT | TRAIT_POWER | TRAIT_ENERGY)) == TRAIT_CURRENT)
        return plan_unit(LOAD_AMPERES);
    return unit_beside(plan, column);
}

static bool settle_unit(struct plan *plan, struct term *term, struct error *error)
{
    enum load_unit given = plan->options->unit;
    struct unit stated = plan_stated_unit(plan, term->column);
    term->unit = given == LOAD_UNIT_AUTO ? stated : plan_unit(given);
    if (term->unit.quantity == QUANTITY_UNKNOWN)
        return plan_refuse_unit(plan, term->column, error);
    if (stated.quantity != QUANTITY_UNKNOWN && !units_equal(stated, term->unit))
        reporter_say(plan->reporter,
                     "%s: warning: the file gives column %zu \"%s\" another unit than load_unit=%s",
                     plan->survey.csv->path, term->column + 1,
                     plan->survey.csv->columns[term->column].name, load_unit_names[given]);
    return term->unit.quantity == plan->terms[0].unit.quantity ||
           plan_refuse_columns(plan, "the columns to be added are of different quantities", error);
}

/* Beside words for export, one label that we do not know is taken for import. */
static bool tells_flow(const struct surveyed *column)
{
    size_t imports = 0, exports = 0, unknown = 0;
    for (size_t i = 0; i < column->value_count; i++) {
        unsigned traits = meaning_of_text(column->values[i]).traits;
        if (!(traits & TRAIT_FOREIGN))
            ++*(traits & TRAIT_EXPORT                      ? &exports
                : traits & (TRAIT_IMPORT | TRAIT_CONSUMED) ? &imports
                                                           : &unknown);
    }
    return exports > 0 && (imports > 0 ? unknown == 0 : unknown == 1) && !column->has_more_values;
}

static size_t find_flow_column(const struct survey *survey)
{
    for (size_t i = 0; i < survey->csv->width; i++)
        if (survey_has_labels(survey, i) && tells_flow(&survey->columns[i]))
            return i;
    return NO_COLUMN;
}

/* Its cells name meters that take turns, or sensors, or several units. */
static bool shows_mixture(const struct plan *plan, size_t at)
{
    const struct surveyed *column = &plan->survey.columns[at];
    if (at == plan->flow_column || !survey_has_labels(&plan->survey, at))
        return false;
    if (column->meaning.traits & TRAIT_IDENTIFIER && column->returns > 0)
        return true;
    struct unit first = UNIT_UNKNOWN, other = UNIT_UNKNOWN;
    return plan->flow_column == NO_COLUMN && unit_parse(column->values[0], &first) &&
           unit_parse(column->values[1], &other) && !units_equal(first, other) &&
           (first.quantity == QUANTITY_POWER || first.quantity == QUANTITY_ENERGY);
}

static void take_day_per_row(struct plan *plan)
{
    size_t column = 0;
    while (!times_add_heading(&plan->survey.csv->columns[column], &(struct row_time){0}))
        column++;
    plan->terms[plan->term_count++] = (struct term){.column = column, .factor = 1};
}

static bool choose_terms(struct plan *plan, struct error *error)
{
    const char *given = plan->options->column;
    if (!plan->times.is_day_per_row)
        return given ? plan_parse_terms(plan, given, error) : plan_guess_terms(plan, error);
    take_day_per_row(plan);
    return !given || plan_refuse(plan, DAY_PER_ROW ", so leave out load_column", error);
}

bool plan_choose(struct plan *plan, struct error *error)
{
    plan->flow_column = NO_COLUMN;
    if (!choose_terms(plan, error))
        return false;
    if (!plan->where[0]) {
        plan->flow_column = find_flow_column(&plan->survey);
        for (size_t i = 0; i < plan->survey.csv->width && plan->term_count > 0; i++)
            if (shows_mixture(plan, i))
                return plan_refuse_mixture(plan, i, error);
    }
    for (size_t i = 0; i < plan->term_count; i++)
        if (!settle_unit(plan, &plan->terms[i], error))
            return false;
    return true;
}
