/* The messages of a table that cannot be read with certainty. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "waveforms/load_curve/plan.h"

/* An error has room for these and the words around them. */
#define COLUMNS_SIZE_MAX 800
#define CHOICES_SIZE_MAX 600

/* A house draws hundreds of watts, and seldom as many kilowatts. */
#define WATTS_LIKELY_FROM 100

static const char *sample_of(const struct plan *plan, size_t column)
{
    return plan->survey.columns[column].values[0];
}

static void list_columns(const struct plan *plan, struct buffer *out)
{
    const struct csv *csv = plan->survey.csv;
    size_t shown = plan->times.is_day_per_row ? 4 : csv->width, i = 0;
    for (; i < shown && i < csv->width && out->length < COLUMNS_SIZE_MAX; i++)
        buffer_printf(out, "\n  %zu \"%s\": %s", i + 1, csv->columns[i].name, sample_of(plan, i));
    if (i < csv->width)
        buffer_printf(out, "\n  and %zu more", csv->width - i);
}

/* Frees `choices`. */
static bool refuse_with(const struct plan *plan, const char *reason, struct buffer *choices,
                        struct error *error)
{
    const struct csv *csv = plan->survey.csv;
    struct buffer columns = {0};
    list_columns(plan, &columns);
    error_set(error, "%s:%zu: %s. The columns are%s%s%s", csv->path,
              csv->first_row.lines_before + (csv->first_row.lines_before == 0), reason,
              buffer_text(&columns),
              choices->length ? "\nSet the keys of the line that is true:" : "",
              buffer_text(choices));
    buffer_free(&columns);
    buffer_free(choices);
    return false;
}

bool plan_refuse(const struct plan *plan, const char *reason, struct error *error)
{
    return refuse_with(plan, reason, &(struct buffer){0}, error);
}

/* By its name, if that needs no quotes in a shell and is its own. */
static void add_column(const struct plan *plan, size_t column, struct buffer *out)
{
    const struct csv *csv = plan->survey.csv;
    const char *name = csv->columns[column].name;
    bool is_plain = (name[0] | 0x20) >= 'a' && (name[0] | 0x20) <= 'z' &&
                    name[strspn(name, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
                                      "0123456789_.")] == '\0';
    for (size_t i = 0; i < csv->width; i++)
        is_plain &= i == column || !column_is_called(&csv->columns[i], name);
    if (is_plain)
        buffer_add(out, name);
    else
        buffer_printf(out, "%zu", column + 1);
}

/* One thing that could be the load. */
struct offer {
    size_t column;
    size_t less;    /* the export that goes with it, or NO_COLUMN */
    bool is_chosen; /* it stands for terms that need no load_column */
};

static void add_line(const struct plan *plan, struct offer offer, enum load_unit unit,
                     struct buffer *out)
{
    const struct column *columns = plan->survey.csv->columns;
    buffer_add(out, "\n  ");
    if (!offer.is_chosen) {
        buffer_printf(out, "%s=", plan_key(plan, "load_column").text);
        if (offer.less == NO_COLUMN)
            add_column(plan, offer.column, out);
        else
            buffer_printf(out, "%zu-%zu", offer.column + 1, offer.less + 1);
        buffer_add(out, " ");
    }
    if (unit != LOAD_UNIT_AUTO)
        buffer_printf(out, "%s=%s ", plan_key(plan, "load_unit").text, load_unit_names[unit]);
    buffer_add(out, "  if the load is");
    if (!offer.is_chosen)
        buffer_printf(out, " \"%.40s\"", columns[offer.column].name);
    if (offer.less != NO_COLUMN)
        buffer_printf(out, " less \"%.40s\"", columns[offer.less].name);
    if (unit != LOAD_UNIT_AUTO)
        buffer_printf(out, " in %s", load_unit_names[unit]);
}

/* A line for each unit that the name leaves open, the likeliest first. */
static void add_unit_lines(const struct plan *plan, struct offer offer, struct buffer *out)
{
    const struct surveyed *seen = &plan->survey.columns[offer.column];
    unsigned traits = seen->meaning.traits;
    bool is_large = fmax(seen->most, -seen->least) >= WATTS_LIKELY_FROM;
    bool is_power = traits & TRAIT_POWER, is_energy = traits & TRAIT_ENERGY && !is_power;
    bool is_current = traits & TRAIT_CURRENT && !is_power && !is_energy;
    bool energy_first = is_energy || plan->times.is_day_per_row || traits & TRAIT_COUNTER;
    for (int pass = 0; pass < 2 && !is_current; pass++) {
        bool of_energy = (pass == 0) == energy_first;
        if (of_energy ? is_power : is_energy && !(traits & TRAIT_CONSUMED))
            continue;
        enum load_unit small = of_energy ? LOAD_WH : LOAD_W, large = of_energy ? LOAD_KWH : LOAD_KW;
        add_line(plan, offer, is_large ? small : large, out);
        add_line(plan, offer, is_large ? large : small, out);
    }
    if ((!is_power && !is_energy) ||
        plan->survey.csv->columns[offer.column].unit.quantity == QUANTITY_CURRENT)
        add_line(plan, offer, LOAD_AMPERES, out);
}

/* The next column, if it is the export to this import, and counts upwards. */
static size_t export_beside(const struct plan *plan, size_t column)
{
    const struct surveyed *own = &plan->survey.columns[column], *next = own + 1;
    bool is_pair = column + 1 < plan->survey.csv->width && plan_may_be_load(plan, column + 1) &&
                   own->meaning.traits & TRAIT_IMPORT && next->meaning.traits & TRAIT_EXPORT &&
                   own->meaning.unit.quantity == next->meaning.unit.quantity && next->least >= 0;
    return is_pair ? column + 1 : NO_COLUMN;
}

static void add_lines(const struct plan *plan, size_t column, struct buffer *out)
{
    struct offer offer = {column, export_beside(plan, column), false};
    if (plan_stated_unit(plan, column).quantity == QUANTITY_UNKNOWN &&
        plan->options->unit == LOAD_UNIT_AUTO)
        add_unit_lines(plan, offer, out);
    else
        add_line(plan, offer, LOAD_UNIT_AUTO, out);
}

/* The lower, the likelier that the column is the load. */
static int rank_of(const struct meaning *meaning)
{
    if (meaning->traits & (TRAIT_FOREIGN | TRAIT_IDENTIFIER))
        return 2;
    if (meaning->traits & (TRAIT_PLANT | TRAIT_EXPORT))
        return 1;
    return meaning->traits & (TRAITS_OF_A_LOAD | TRAIT_CURRENT) ||
                   meaning->unit.quantity != QUANTITY_UNKNOWN
               ? 0
               : 1;
}

bool plan_refuse_columns(const struct plan *plan, const char *reason, struct error *error)
{
    struct buffer choices = {0};
    for (int rank = 0; rank < 3 && choices.length == 0; rank++)
        for (size_t i = 0; i < plan->survey.csv->width && choices.length < CHOICES_SIZE_MAX; i++)
            if (plan_may_be_load(plan, i) && rank_of(&plan->survey.columns[i].meaning) == rank)
                add_lines(plan, i, &choices);
    if (choices.length > 0 && plan->survey.csv->column_count > 2)
        buffer_add(&choices, "\nIf none is, give load_column another number, or several joined by "
                             "+ or -.");
    return refuse_with(plan, reason, &choices, error);
}

bool plan_refuse_unit(const struct plan *plan, size_t column, struct error *error)
{
    struct buffer choices = {0};
    bool is_chosen =
        plan->term_count > 1 || plan->phases || plan->options->column || plan->times.is_day_per_row;
    add_unit_lines(plan, (struct offer){column, NO_COLUMN, is_chosen}, &choices);
    buffer_add(&choices, "\nFor any other unit, give load_column a factor as well, as in 2*0.1.");
    char reason[2 * COLUMN_NAME_SIZE];
    snprintf(reason, sizeof reason, "column %zu \"%s\" has no unit of power, current or energy",
             column + 1, plan->survey.csv->columns[column].name);
    return refuse_with(plan, plan->times.is_day_per_row ? DAY_PER_ROW ", and no unit" : reason,
                       &choices, error);
}

bool plan_refuse_kind(const struct plan *plan, struct error *error)
{
    struct buffer choices = {0};
    struct key_name key = plan_key(plan, "load_rows");
    buffer_printf(&choices,
                  "\n  %s=counter   if each row is a reading of the meter"
                  "\n  %s=interval   if each row is the energy of its own interval",
                  key.text, key.text);
    return refuse_with(plan, "the energy could be a running total, or that of each interval",
                       &choices, error);
}

static void begin_where_line(const struct plan *plan, struct buffer *out)
{
    buffer_printf(out, "\n  '%s=", plan_key(plan, "load_column").text);
    for (size_t term = 0; term < plan->term_count; term++) {
        buffer_add(out, plan->terms[term].factor < 0 ? "-" : term > 0 ? "+" : "");
        add_column(plan, plan->terms[term].column, out);
    }
    buffer_add(out, " where ");
}

bool plan_refuse_mixture(const struct plan *plan, size_t column, struct error *error)
{
    const struct surveyed *labels = &plan->survey.columns[column];
    struct buffer choices = {0};
    for (size_t i = 0; i < labels->value_count && choices.length < CHOICES_SIZE_MAX; i++) {
        begin_where_line(plan, &choices);
        buffer_printf(&choices, "%s'   if those rows alone are the load", labels->values[i]);
    }
    for (int way = 0; way < 3 && labels->value_count == 2; way++) {
        begin_where_line(plan, &choices);
        buffer_printf(&choices, "%s %c %s'   if %s", labels->values[way == 2], way == 0 ? '+' : '-',
                      labels->values[way != 2], way == 0 ? "both are" : "the second is export");
    }
    char reason[2 * COLUMN_NAME_SIZE];
    snprintf(reason, sizeof reason, "the rows are of several series, which column %zu \"%s\" names",
             column + 1, plan->survey.csv->columns[column].name);
    return refuse_with(plan, reason, &choices, error);
}
