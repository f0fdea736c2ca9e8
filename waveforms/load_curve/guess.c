/* Which columns are the load, when the user has not said. Any doubt is a refusal. */
#include <stdio.h>

#include "waveforms/load_curve/plan.h"

/* A day of hours, or of shorter intervals. */
#define DAY_COLUMNS_MIN 24

struct candidates {
    size_t columns[COLUMNS_MAX];
    size_t count;
};

static const struct meaning *meaning_at(const struct plan *plan, size_t column)
{
    return &plan->survey.columns[column].meaning;
}

static bool has_trait(const struct plan *plan, size_t column, unsigned traits)
{
    return meaning_at(plan, column)->traits & traits;
}

/* Those in a unit of the quantity, or in none, that have none of the traits. */
static size_t gather(const struct plan *plan, enum quantity quantity, unsigned without,
                     struct candidates *found)
{
    found->count = 0;
    for (size_t i = 0; i < plan->survey.csv->width; i++)
        if (plan_may_be_load(plan, i) && meaning_at(plan, i)->unit.quantity == quantity &&
            !has_trait(plan, i, without))
            found->columns[found->count++] = i;
    return found->count;
}

static size_t gather_by_unit(const struct plan *plan, unsigned without, struct candidates *found)
{
    static const enum quantity order[] = {QUANTITY_POWER, QUANTITY_CURRENT, QUANTITY_ENERGY};
    for (size_t i = 0; i < COUNT_OF(order); i++)
        if (gather(plan, order[i], without, found) > 0)
            break;
    return found->count;
}

static size_t count_with(const struct plan *plan, const struct candidates *found, unsigned traits)
{
    size_t count = 0;
    for (size_t i = 0; i < found->count; i++)
        count += has_trait(plan, found->columns[i], traits);
    return count;
}

static void keep_with(const struct plan *plan, struct candidates *found, unsigned traits)
{
    size_t kept = 0;
    for (size_t i = 0; i < found->count; i++)
        if (has_trait(plan, found->columns[i], traits))
            found->columns[kept++] = found->columns[i];
    found->count = kept;
}

static bool varies(const struct plan *plan, size_t column)
{
    return plan->survey.columns[column].value_count > 1;
}

/* A state of 0 and 1 is no load, and an energy beside a power is the same load again. */
static bool is_named_rival(const struct plan *plan, size_t other, size_t chosen)
{
    const struct surveyed *seen = &plan->survey.columns[other];
    if (has_trait(plan, other, TRAIT_VALUE) && !seen->has_fraction && seen->most <= 1)
        return false;
    bool names_load = has_trait(plan, chosen, TRAIT_POWER | TRAIT_CONSUMED) &&
                      !has_trait(plan, chosen, TRAIT_FOREIGN);
    return has_trait(plan, other, TRAITS_OF_A_LOAD & ~(names_load ? TRAIT_ENERGY : 0));
}

static bool is_rival(const struct plan *plan, size_t other, size_t chosen)
{
    if (has_trait(plan, other, TRAIT_EXPORT) && has_trait(plan, chosen, TRAIT_IMPORT))
        return true;
    if (!has_trait(plan, chosen, TRAIT_FOREIGN | TRAIT_PLANT | TRAIT_UNKNOWN_WORD | TRAIT_EXPORT))
        return false;
    return is_named_rival(plan, other, chosen) ||
           (varies(plan, other) &&
            (has_trait(plan, chosen, TRAIT_FOREIGN) || !varies(plan, chosen)));
}

/* A column without a unit that has as good a claim as the chosen one; or NO_COLUMN. */
static size_t find_rival(const struct plan *plan, size_t chosen)
{
    struct candidates others;
    gather(plan, QUANTITY_UNKNOWN, TRAIT_FOREIGN | TRAIT_IDENTIFIER | TRAIT_PLANT, &others);
    for (size_t i = 0; i < others.count; i++)
        if (is_rival(plan, others.columns[i], chosen))
            return others.columns[i];
    return NO_COLUMN;
}

/* An energy that is named as what is drawn, beside a power that may be a rating or one appliance's.
 */
static size_t find_rival_energy(const struct plan *plan, size_t chosen)
{
    struct candidates energies;
    if (meaning_at(plan, chosen)->unit.quantity == QUANTITY_ENERGY)
        return NO_COLUMN;
    gather(plan, QUANTITY_ENERGY, TRAIT_FOREIGN | TRAIT_PLANT | TRAIT_EXPORT | TRAIT_UNKNOWN_WORD,
           &energies);
    for (size_t i = 0; i < energies.count; i++) {
        size_t other = energies.columns[i];
        int doubts = has_trait(plan, other, TRAIT_CONSUMED | TRAIT_IMPORT) +
                     has_trait(plan, chosen, TRAIT_UNKNOWN_WORD | TRAIT_EXPORT) +
                     (varies(plan, other) && !varies(plan, chosen));
        if (doubts >= 2)
            return other;
    }
    return NO_COLUMN;
}

/* Of "Oven (kW)" and "Water heater (kW)", the first is not the load for want of a known word. */
static bool is_one_of_several(const struct plan *plan, size_t chosen)
{
    struct candidates all;
    return has_trait(plan, chosen, TRAIT_UNKNOWN_WORD) &&
           !has_trait(plan, chosen, TRAITS_OF_A_LOAD | TRAIT_CURRENT) &&
           gather(plan, meaning_at(plan, chosen)->unit.quantity, 0, &all) > 1;
}

static enum phase phase_at(const struct plan *plan, size_t column)
{
    const struct meaning *meaning = meaning_at(plan, column);
    bool is_unit = meaning->phase == PHASE_A && meaning->unit.quantity == QUANTITY_CURRENT;
    return is_unit && meaning->traits & TRAIT_TOTAL ? PHASE_UNKNOWN : meaning->phase;
}

/* Where several phases have columns, keeps those of the input. */
static bool keep_own_phase(struct plan *plan, struct candidates *found, struct error *error)
{
    unsigned phases = 0;
    for (size_t i = 0; i < found->count; i++)
        phases |= 1U << phase_at(plan, found->columns[i]);
    bool has_others = phases >> PHASE_UNKNOWN;
    phases &= (1U << PHASE_UNKNOWN) - 1;
    if (__builtin_popcount(phases) < 2)
        return true;
    if (!plan->options->is_for_all && (has_others || !(phases >> plan->options->input & 1)))
        return plan_refuse_columns(plan, "several columns could be the load of this input", error);
    plan->phases = phases;
    size_t kept = 0;
    for (size_t i = 0; i < found->count; i++)
        if (phase_at(plan, found->columns[i]) == plan->options->input)
            found->columns[kept++] = found->columns[i];
    found->count = kept;
    return true;
}

/* One column each way, or one for each tariff. */
static bool add_up(const struct plan *plan, const struct candidates *found)
{
    size_t exports = count_with(plan, found, TRAIT_EXPORT), imports = found->count - exports;
    for (size_t i = 0; i < found->count; i++)
        if (has_trait(plan, found->columns[i], TRAIT_POWER) !=
                has_trait(plan, found->columns[0], TRAIT_POWER) &&
            meaning_at(plan, found->columns[i])->unit.quantity == QUANTITY_UNKNOWN)
            return false;
    if (found->count > TERMS_MAX || imports == 0 || count_with(plan, found, TRAIT_NET) > 0)
        return false;
    for (size_t i = 0; i < found->count; i++) {
        size_t column = found->columns[i];
        bool is_export = has_trait(plan, column, TRAIT_EXPORT);
        if ((is_export ? exports : imports) > 1 && !has_trait(plan, column, TRAIT_TARIFF))
            return false;
    }
    return true;
}

static bool take(struct plan *plan, struct candidates *found, struct error *error)
{
    if (!keep_own_phase(plan, found, error))
        return false;
    if (count_with(plan, found, TRAIT_IMPORT) > 0 && count_with(plan, found, TRAIT_EXPORT) > 0 &&
        meaning_at(plan, found->columns[0])->unit.quantity != QUANTITY_UNKNOWN)
        keep_with(plan, found, TRAIT_IMPORT | TRAIT_EXPORT);
    if (found->count > 1 && !add_up(plan, found))
        return plan_refuse_columns(plan, "several columns could be the load", error);
    for (int exports = 0; exports < 2; exports++) {
        for (size_t i = 0; i < found->count; i++) {
            bool is_export = found->count > 1 && has_trait(plan, found->columns[i], TRAIT_EXPORT);
            if (is_export == exports)
                plan->terms[plan->term_count++] =
                    (struct term){found->columns[i], is_export ? -1 : 1, UNIT_UNKNOWN, is_export};
        }
    }
    return true;
}

static enum quantity asked_quantity(const struct load_options *options)
{
    if (options->unit != LOAD_UNIT_AUTO)
        return plan_unit(options->unit).quantity;
    return options->rows == LOAD_INTERVAL || options->rows == LOAD_COUNTER ? QUANTITY_ENERGY
                                                                           : QUANTITY_UNKNOWN;
}

static bool take_unless_rivalled(struct plan *plan, struct candidates *found, struct error *error)
{
    if (found->count == 1 && is_one_of_several(plan, found->columns[0]))
        return plan_refuse_columns(plan, "several columns could be the load", error);
    if (found->count == 1 && asked_quantity(plan->options) == QUANTITY_UNKNOWN &&
        find_rival_energy(plan, found->columns[0]) != NO_COLUMN)
        return plan_refuse_columns(plan, "either a power or an energy could be the load", error);
    size_t rival = find_rival(plan, found->columns[0]);
    if (rival == NO_COLUMN)
        return take(plan, found, error);
    char reason[3 * COLUMN_NAME_SIZE];
    snprintf(reason, sizeof reason, "\"%s\" has a unit, but \"%s\" could be the load",
             plan->survey.csv->columns[found->columns[0]].name,
             plan->survey.csv->columns[rival].name);
    return plan_refuse_columns(plan, reason, error);
}

static bool has_only_dates(const struct times *times)
{
    for (size_t part = TIME_CLOCK; part < TIME_PARTS; part++)
        if (times->column[part] != NO_COLUMN)
            return false;
    return true;
}

static bool take_without_unit(struct plan *plan, struct candidates *found, struct error *error)
{
    if (found->count >= DAY_COLUMNS_MIN && has_only_dates(&plan->times))
        return plan_refuse(plan,
                           "it seems to have a row for each day and a column for each interval; if "
                           "so, name each column by its time of day, as in 00:15",
                           error);
    size_t named = count_with(plan, found, TRAITS_OF_A_LOAD | TRAIT_CURRENT), unnamed_varying = 0;
    for (size_t i = 0; i < found->count; i++)
        unnamed_varying += varies(plan, found->columns[i]) &&
                           !has_trait(plan, found->columns[i], TRAITS_OF_A_LOAD | TRAIT_CURRENT);
    if (named > 0 && unnamed_varying == 0)
        keep_with(plan, found, TRAITS_OF_A_LOAD | TRAIT_CURRENT);
    return take(plan, found, error);
}

/* A plant's columns count only where none is of what is drawn. */
static bool gather_loads(const struct plan *plan, struct candidates *found)
{
    if (gather_by_unit(plan, TRAIT_FOREIGN | TRAIT_PLANT, found) &&
        count_with(plan, found, TRAIT_CONSUMED | TRAIT_IMPORT))
        return true;
    return gather(plan, QUANTITY_POWER, TRAIT_FOREIGN | TRAIT_PLANT, found) ||
           gather_by_unit(plan, TRAIT_FOREIGN, found);
}

/* "Peak demand (kW)" may be all that a file has. "Irradiance (W/m2)" will not do. */
static bool gather_last_resort(const struct plan *plan, struct candidates *found)
{
    if (gather_by_unit(plan, 0, found) != 1)
        return false;
    size_t column = found->columns[0];
    enum quantity quantity = plan->survey.csv->columns[column].unit.quantity;
    return (quantity == QUANTITY_POWER || quantity == QUANTITY_CURRENT) &&
           (varies(plan, column) || plan->survey.csv->column_count == 2);
}

bool plan_guess_terms(struct plan *plan, struct error *error)
{
    struct candidates found;
    enum quantity asked = asked_quantity(plan->options);
    if (asked != QUANTITY_UNKNOWN && gather(plan, asked, TRAIT_FOREIGN | TRAIT_PLANT, &found))
        return take_unless_rivalled(plan, &found, error);
    /* A unit that the user gives is for a column that has none, if there is such. */
    struct candidates bare;
    gather(plan, QUANTITY_UNKNOWN, TRAIT_FOREIGN | TRAIT_IDENTIFIER, &bare);
    bool is_for_bare = bare.count > 0 && plan->options->unit != LOAD_UNIT_AUTO;
    if (!is_for_bare && (gather_loads(plan, &found) || gather_last_resort(plan, &found)))
        return take_unless_rivalled(plan, &found, error);
    if (bare.count > 0)
        return take_without_unit(plan, &bare, error);
    return plan_refuse_columns(plan, "no column is named as a load", error);
}
