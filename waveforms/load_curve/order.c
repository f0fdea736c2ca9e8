/* Puts the rows of a series in the order of time, across changes of the clocks. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "waveforms/load_curve/series.h"
#include "waveforms/table/timestamp.h"

/* The usual step is judged from so many. */
#define STEPS_JUDGED 1001

/* The most rows in an hour that has been sorted into the one that repeats it. */
#define HOUR_ROWS_MAX 60

/* The sum of fewer rows may equal the next by chance. */
#define SUMMED_ROWS_MIN 6

static double step_before(const struct series *series, size_t at)
{
    return series->rows[at].time_s - series->rows[at - 1].time_s;
}

static int compare_numbers(const void *left, const void *right)
{
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

static void find_usual_step(struct series *series)
{
    double steps[STEPS_JUDGED];
    size_t count = 0, usual = 0, stride = (series->count / STEPS_JUDGED + 1) | 1;
    for (size_t i = 1; i < series->count && count < STEPS_JUDGED; i++) {
        if (step_before(series, i) != 0) {
            steps[count++] = fabs(step_before(series, i));
            i += stride - 1;
        }
    }
    qsort(steps, count, sizeof steps[0], compare_numbers);
    series->step_s = count > 0 ? steps[(count - 1) / 2] : 0;
    for (size_t i = 0; i < count; i++)
        usual += fabs(steps[i] - series->step_s) <= 0.15 * series->step_s;
    series->is_regular = usual * 4 >= count * 3;
}

/* A last row that is the sum of all the others is no interval, whatever time it bears. */
static void drop_total(struct series *series)
{
    const struct load_row *last = &series->rows[series->count - 1];
    double sum = 0;
    size_t count = 0;
    for (const struct load_row *row = series->rows; row < last; row++) {
        count += fabs(row->value) > 0;
        sum += isnan(row->value) ? 0 : row->value;
    }
    if (count >= SUMMED_ROWS_MIN && fabs(last->value - sum) < 1e-3 * fabs(sum)) {
        tally_add(&series->totals, last->line);
        series->count--;
    }
}

/* Exports often put the newest row first. */
static void put_oldest_first(struct series *series)
{
    ptrdiff_t rises = 0;
    for (size_t i = 1; i < series->count; i++)
        rises += (step_before(series, i) > 0) - (step_before(series, i) < 0);
    for (size_t low = 0, high = series->count - 1; rises < 0 && low < high; low++, high--) {
        struct load_row row = series->rows[low];
        series->rows[low] = series->rows[high];
        series->rows[high] = row;
    }
}

/* The Sundays on which Europe, North America or Australasia change their clocks, or used to. */
static const struct {
    int month, first_day;
    bool forward;
} changes[] = {{3, 8, true},  {3, 25, true}, {4, 1, true},    {9, 24, true},
               {10, 1, true}, {4, 1, false}, {10, 25, false}, {11, 1, false}};

static bool is_night_of_change(const struct series *series, double time_s, bool forward)
{
    time_t whole = (time_t)time_s;
    struct tm date;
    if (!series->is_local || !gmtime_r(&whole, &date) || date.tm_wday != 0 || date.tm_hour > 4)
        return false;
    for (size_t i = 0; i < COUNT_OF(changes); i++)
        if (changes[i].forward == forward && date.tm_mon + 1 == changes[i].month &&
            date.tm_mday >= changes[i].first_day && date.tm_mday < changes[i].first_day + 7)
            return true;
    return false;
}

/* Elsewhere, and without dates, only an exact hour at night is taken for a change. */
static bool is_put_back(const struct series *series, const struct plan *plan, size_t at)
{
    double step_s = step_before(series, at), time_s = series->rows[at].time_s;
    bool is_exact = series->is_regular && step_s + SECONDS_PER_HOUR == series->step_s;
    if (step_s > 0 || step_s <= -SECONDS_PER_HOUR || (step_s == 0 && !is_exact))
        return false;
    if (is_night_of_change(series, time_s, false))
        return is_exact || -step_s > 2 * series->step_s || !series->is_regular;
    bool by_clock = series->is_local || (!series->is_dated && !times_are_elapsed(&plan->times));
    return by_clock && is_exact && -step_s > series->step_s &&
           fmod(time_s, SECONDS_PER_DAY) <= 4 * SECONDS_PER_HOUR;
}

static bool is_put_forward(const struct series *series, size_t at)
{
    double jump_s = step_before(series, at) - SECONDS_PER_HOUR;
    return series->is_regular && series->step_s <= SECONDS_PER_HOUR &&
           fabs(jump_s - series->step_s) <= 0.15 * series->step_s &&
           is_night_of_change(series, series->rows[at].time_s, true) &&
           is_night_of_change(series, series->rows[at - 1].time_s, true);
}

/* Sorted by the clock, an hour that came twice reads 02:00, 02:00, 02:15, 02:15: parts the two. */
static void part_doubled_hour(struct series *series, size_t first)
{
    double pairs = series->step_s > 0 ? SECONDS_PER_HOUR / series->step_s : 0;
    if (pairs < 2 || pairs > HOUR_ROWS_MAX || first + 2 * (size_t)pairs > series->count ||
        !is_night_of_change(series, series->rows[first].time_s, false))
        return;
    size_t count = (size_t)pairs;
    struct load_row parted[2 * HOUR_ROWS_MAX], *rows = series->rows + first;
    for (size_t i = 0; i < count; i++) {
        if (rows[2 * i].time_s != rows[2 * i + 1].time_s)
            return;
        parted[i] = rows[2 * i];
        parted[count + i] = rows[2 * i + 1];
    }
    memcpy(rows, parted, 2 * count * sizeof *rows);
}

/* The first row that comes before the one above it, or 0. */
static size_t find_disorder(const struct series *series, const struct plan *plan)
{
    for (size_t i = 1; i < series->count; i++)
        if (step_before(series, i) < 0 && !is_put_back(series, plan, i))
            return i;
    return 0;
}

static int compare_rows(const void *left, const void *right)
{
    const struct load_row *a = left, *b = right;
    int order = compare_numbers(&a->time_s, &b->time_s);
    return order ? order : (a->line > b->line) - (a->line < b->line);
}

/* Downloads that overlap bring rows twice. Returns how many times repeat with another value. */
static size_t drop_copies(struct series *series)
{
    size_t kept = 1, repeats = 0;
    for (size_t i = 1; i < series->count; i++) {
        struct load_row last = series->rows[kept - 1], row = series->rows[i];
        bool repeats_time = row.time_s == last.time_s;
        if (repeats_time && row.value == last.value &&
            !is_night_of_change(series, row.time_s, false))
            continue;
        repeats += repeats_time;
        series->rows[kept++] = row;
    }
    series->count = kept;
    return repeats;
}

/* Sorting is safe if it gives even steps, and no mistyped time is left far out at an end. */
static bool sort(struct series *series)
{
    qsort(series->rows, series->count, sizeof *series->rows, compare_rows);
    size_t repeats = drop_copies(series);
    find_usual_step(series);
    return series->is_regular && repeats * 100 <= series->count && series->count > 2 &&
           fmax(step_before(series, 1), step_before(series, series->count - 1)) <=
               2 * series->step_s;
}

static void take_out_clock_changes(struct series *series, const struct plan *plan)
{
    double last_change_s = -INFINITY;
    for (size_t i = 1; i < series->count; i++) {
        const struct load_row *row = &series->rows[i];
        double shift_s = series->shift_s;
        bool may_change = row->time_s > last_change_s + SECONDS_PER_DAY;
        if (may_change && step_before(series, i) == 0)
            part_doubled_hour(series, i - 1);
        if (may_change && is_put_back(series, plan, i)) {
            tally_add(&series->put_back, row->line);
            series->shift_s += SECONDS_PER_HOUR;
        } else if (may_change && is_put_forward(series, i)) {
            tally_add(&series->put_forward, row->line);
            series->shift_s -= SECONDS_PER_HOUR;
        } else if (step_before(series, i) == 0) {
            tally_add(&series->repeats, row->line);
        }
        last_change_s = series->shift_s != shift_s ? row->time_s : last_change_s;
        series->rows[i - 1].time_s += shift_s;
    }
    series->rows[series->count - 1].time_s += series->shift_s;
}

/* The column that best tells series apart: in blocks of rows, or else in rows that take turns. */
static size_t find_labels(const struct plan *plan, bool in_blocks)
{
    size_t best = NO_COLUMN;
    for (size_t i = 0; i < plan->survey.csv->width && !plan->where[0]; i++) {
        const struct surveyed *column = &plan->survey.columns[i];
        if (i == plan->flow_column || i == plan->terms[0].column || times_use(&plan->times, i) ||
            !survey_has_labels(&plan->survey, i))
            continue;
        bool fits = in_blocks ? column->returns == 0 && column->changes * 2 < column->cells
                              : column->returns > 0 && column->changes * 3 >= column->cells * 2;
        if (fits && (best == NO_COLUMN || column->meaning.traits & TRAIT_IDENTIFIER))
            best = i;
    }
    return best;
}

static bool refuse_disorder(const struct plan *plan, uint32_t line, struct error *error)
{
    size_t labels = find_labels(plan, true);
    if (labels == NO_COLUMN)
        labels = find_labels(plan, false);
    if (labels != NO_COLUMN)
        return plan_refuse_mixture(plan, labels, error);
    return error_set(error,
                     "%s:%u: the times are out of order here. If the file holds several series, "
                     "keep one; if a time is wrong, mend it; and if the clocks were changed, give "
                     "the times their offset, as in 02:30+01:00",
                     plan->survey.csv->path, line);
}

/* Logged rows that go to and fro in pairs, where a staircase would stay level between its steps. */
static bool alternates(const struct series *series)
{
    size_t count = 0;
    for (size_t i = 2; i < series->count; i++) {
        const struct load_row *row = &series->rows[i];
        count += step_before(series, i) == 0 && row->value != row[-1].value &&
                 row[-1].value != row[-2].value;
    }
    return series->is_dated && series->step_s >= 60 && count >= 4 && count * 4 >= series->count;
}

/* Two rows at one time make a step. But where most times repeat, something has been overlooked. */
static bool check_repeats(const struct series *series, const struct plan *plan, struct error *error)
{
    if (series->repeats.count < 2 || series->repeats.count * 4 < series->count)
        return true;
    size_t labels = find_labels(plan, false);
    bool may_part_day = labels != NO_COLUMN && series->step_s >= SECONDS_PER_DAY &&
                        survey_is_numeric(&plan->survey, labels);
    if (labels != NO_COLUMN && !may_part_day)
        return plan_refuse_mixture(plan, labels, error);
    bool is_coarse = series->repeats.count * 5 > series->count * 3 &&
                     (series->step_s > 60 || series->step_s == 0);
    if (!is_coarse && !may_part_day &&
        (plan->options->rows != LOAD_ROWS_AUTO || !alternates(series)) &&
        series->term.unit.quantity != QUANTITY_ENERGY)
        return true;
    return plan_refuse(plan,
                       "many rows have the same time. If they are of several series, keep one with "
                       "'load_column=COLUMN where CELL'; if a part of the time is in another "
                       "column, name that Hour, Minute or Period, whichever it counts; and if each "
                       "two are a step of a power, set load_rows=ramp",
                       error);
}

static double minutes_of_digits(double number)
{
    double digits = round(number);
    return floor(digits / 100) * 60 + fmod(digits, 100);
}

/* Numbers that go 30, 45, 100, 115 are a clock without its colon. `unit_s` is that of a minute. */
static bool counts_to_sixty(const struct series *series, double unit_s)
{
    size_t carries = 0;
    for (size_t i = 1; i < series->count; i++) {
        double before = series->rows[i - 1].time_s / unit_s, now = series->rows[i].time_s / unit_s;
        if (fmod(round(now), 100) >= 60)
            return false;
        double step = minutes_of_digits(now) - minutes_of_digits(before);
        carries += step != round(now - before) && step == round(series->step_s / unit_s);
    }
    return carries >= 3;
}

static bool check_digits(const struct series *series, const struct plan *plan, struct error *error)
{
    const struct times *times = &plan->times;
    if (!times->guessed_unit || !(counts_to_sixty(series, times->number_s) ||
                                  counts_to_sixty(series, times->number_s * 100) ||
                                  counts_to_sixty(series, times->number_s / 100)))
        return true;
    return plan_refuse(
        plan,
        "the times seem to be a clock or a date in bare digits; write them as 06:15, "
        "or with the date as 2024-03-13 06:15 or 202403130615",
        error);
}

bool series_order(struct series *series, const struct plan *plan, struct error *error)
{
    if (series->term.unit.quantity == QUANTITY_ENERGY)
        drop_total(series);
    put_oldest_first(series);
    find_usual_step(series);
    if (!check_digits(series, plan, error))
        return false;
    size_t disorder = find_disorder(series, plan);
    if (disorder > 0) {
        uint32_t line = series->rows[disorder].line;
        if (!series->is_dated || find_labels(plan, true) != NO_COLUMN || !sort(series))
            return refuse_disorder(plan, line, error);
        tally_add(&series->unsorted, line);
    }
    take_out_clock_changes(series, plan);
    for (size_t i = 1; i < series->count; i++)
        if (step_before(series, i) < 0)
            return refuse_disorder(plan, series->rows[i].line, error);
    return check_repeats(series, plan, error);
}
