/* The value of load_column: COLUMN[*FACTOR], joined by + or -, and perhaps "where" and cells joined
 * likewise. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sim/base/decimal.h"
#include "waveforms/load_curve/plan.h"
#include "waveforms/table/words.h"

#define WHERE "where "

static const char *skip_blanks(const char *text)
{
    return text + strspn(text, " \t\"'");
}

static bool begins_where(const char *text)
{
    return strncasecmp(text, WHERE, strlen(WHERE)) == 0;
}

static bool ends_column(const char *text)
{
    text = skip_blanks(text);
    return *text == '\0' || strchr("+-*", *text) || begins_where(text);
}

/* How much of `text` names the column, with or without its unit. */
static size_t match_name(const struct column *column, const char *text)
{
    const size_t lengths[] = {strlen(column->name), column->bare_length};
    for (size_t i = 0; i < COUNT_OF(lengths); i++)
        if (strncasecmp(text, column->name, lengths[i]) == 0 && ends_column(text + lengths[i]))
            return lengths[i];
    return 0;
}

/* A number counts from 1, even where the names are digits. Of names, the longest wins. */
static const char *take_column(const struct csv *csv, const char *text, size_t *column,
                               size_t *matches)
{
    char *end;
    const char *digits = text + (*text == '#');
    unsigned long number = strtoul(digits, &end, 10);
    if (is_digit(*digits) && number >= 1 && number <= csv->width && ends_column(end)) {
        *column = number - 1;
        *matches = 1;
        return end;
    }
    size_t longest = 0;
    *matches = 0;
    for (size_t i = 0; i < csv->width; i++) {
        size_t length = match_name(&csv->columns[i], text);
        if (length > longest) {
            longest = length;
            *column = i;
            *matches = 0;
        }
        *matches += length > 0 && length == longest;
    }
    return text + longest;
}

static bool refuse(const struct plan *plan, const char *text, const char *fault,
                   struct error *error)
{
    char reason[2 * COLUMN_NAME_SIZE];
    snprintf(reason, sizeof reason, "'%.80s' of load_column %s", text, fault);
    return plan_refuse_columns(plan, reason, error);
}

static bool take_term(struct plan *plan, const char **text, struct error *error)
{
    struct term term = {.factor = **text == '-' ? -1 : 1};
    const char *start = skip_blanks(*text + (**text == '-' || **text == '+'));
    size_t matches;
    const char *at = skip_blanks(take_column(plan->survey.csv, start, &term.column, &matches));
    if (matches != 1)
        return refuse(plan, start, matches ? "is the name of several columns" : "is no column",
                      error);
    if (times_use(&plan->times, term.column) ||
        plan->survey.columns[term.column].texts > plan->survey.columns[term.column].numbers)
        return refuse(plan, start, "holds times or text", error);
    double factor = 1;
    if (*at == '*')
        at = decimal_parse(skip_blanks(at + 1), ".,", &factor);
    if (!at || !isfinite(factor) || !ends_column(at))
        return refuse(plan, start, "needs a number after its *", error);
    if (plan->term_count == TERMS_MAX)
        return refuse(plan, start, "is one column too many", error);
    term.factor *= factor;
    plan->terms[plan->term_count++] = term;
    *text = skip_blanks(at);
    return true;
}

static bool is_a_cell(const struct survey *survey, const char *text)
{
    for (size_t i = 0; i < survey->csv->width; i++)
        for (size_t j = 0; j < survey->columns[i].value_count; j++)
            if (strcasecmp(survey->columns[i].values[j], text) == 0)
                return true;
    return false;
}

/* A sign parts two cells only between blanks, and not where it belongs to one. */
static size_t cell_length(const struct plan *plan, const char *text)
{
    const char *minus = strstr(text, " - "), *plus = strstr(text, " + ");
    const char *sign = !minus || (plus && plus < minus) ? plus : minus;
    return sign && !is_a_cell(&plan->survey, text) ? (size_t)(sign - text) : strlen(text);
}

static bool take_selections(struct plan *plan, struct error *error)
{
    double sign = 1;
    for (const char *at = plan->where;; at += strlen(" - ")) {
        size_t count = plan->selection_count++;
        if (count == SELECTIONS_MAX || (count + 1) * plan->term_count > SERIES_MAX)
            return refuse(plan, at, "is one cell too many", error);
        size_t length = cell_length(plan, at);
        word_copy(plan->selections[count].cell, COLUMN_NAME_SIZE, at, length);
        word_strip(plan->selections[count].cell, " \"'");
        plan->selections[count].sign = sign;
        at += length;
        if (*at == '\0')
            return true;
        sign = at[1] == '-' ? -1 : 1;
    }
}

bool plan_parse_terms(struct plan *plan, const char *text, struct error *error)
{
    text = skip_blanks(text);
    do {
        if (!take_term(plan, &text, error))
            return false;
    } while (*text != '\0' && !begins_where(text));
    if (*text == '\0')
        return true;
    text = skip_blanks(text + strlen(WHERE));
    word_copy(plan->where, sizeof plan->where, text, strlen(text));
    word_strip(plan->where, " \"'");
    return plan->where[0] ? take_selections(plan, error)
                          : refuse(plan, "where", "needs the cell that marks the rows", error);
}
