#include "waveforms/recording/grid.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "sim/base/memory.h"
#include "waveforms/recording/sinc.h"

#define WINDOW_SIZE (4 * (int64_t)GRID_SPAN_MAX)
#define READ_AHEAD 1024

/* The widest filter reaches 18 ms past the ends, and a loop's seam and a skew a few more. */
#define MARGIN_S 0.025

/* A neighbour so much nearer than this step may be across an edge, and shows no curvature. */
#define NEIGHBOUR_RATIO_MAX 8

struct grid {
    struct rows *rows;
    struct grid_shape shape;
    int64_t thinning; /* positions of the rows' scale to a sample */

    /* Two rows at or before `position`, and two after it; or copies, where there are none. */
    struct row near[4];
    unsigned rows_past_end;
    int64_t position;
    double carried[CAPTURE_INPUTS_MAX], carried_weight; /* of the next sample, when thinning */

    /* Since the last jump: the weighed products of the positions, less those of the samples. */
    double residuals[CAPTURE_INPUTS_MAX][CAPTURE_INPUTS_MAX], residual_weight;

    /* The samples from `first` up to `end`, an input after the other. */
    float *window;
    int64_t first, end;
    int64_t next_made; /* the sample that the rows would give next, or -1 */
    float *margins;
};

struct grid *grid_create(struct rows *rows, size_t inputs)
{
    struct grid *grid = memory_zeroed(1, sizeof *grid);
    if (!grid)
        return NULL;
    const struct rows_summary *summary = rows_summary(rows);
    grid->rows = rows;
    grid->thinning = (int64_t)ceil(summary->rate_hz / GRID_RATE_MAX_HZ);
    grid->shape.rate_hz = summary->rate_hz / (double)grid->thinning;
    grid->shape.length = (summary->length - 1) / grid->thinning + 1;
    grid->shape.margin = SINC_REACH + 4 + (int64_t)(MARGIN_S * grid->shape.rate_hz);
    grid->shape.inputs = inputs;
    grid->next_made = -1;
    grid->window = memory_allocate(inputs * WINDOW_SIZE * sizeof(float));
    grid->margins = memory_zeroed(inputs * 2 * (size_t)grid->shape.margin, sizeof(float));
    if (grid->window && grid->margins)
        return grid;
    grid_destroy(grid);
    return NULL;
}

void grid_destroy(struct grid *grid)
{
    if (!grid)
        return;
    free(grid->window);
    free(grid->margins);
    free(grid);
}

const struct grid_shape *grid_shape(const struct grid *grid)
{
    return &grid->shape;
}

static void take_row(struct grid *grid)
{
    struct row *near = grid->near;
    near[0] = near[1];
    near[1] = near[2];
    near[2] = near[3];
    struct row next = {0};
    if (rows_next(grid->rows, &next))
        near[3] = next;
    else
        grid->rows_past_end++;
}

/* The cubic through the four rows; of lower order where a neighbour is too near to be trusted. */
static float between_rows(const struct row near[4], size_t input, double position)
{
    double before = near[1].position - near[0].position, step = near[2].position - near[1].position,
           after = near[3].position - near[2].position, into = position - near[1].position;
    double y[4];
    for (size_t i = 0; i < 4; i++)
        y[i] = near[i].values[input];
    double slope = (y[2] - y[1]) / step, bend = 0;
    bool has_left = before * NEIGHBOUR_RATIO_MAX > step,
         has_right = after * NEIGHBOUR_RATIO_MAX > step;
    if (has_left)
        bend = (slope - (y[1] - y[0]) / before) / (before + step);
    if (has_right) {
        double right = ((y[3] - y[2]) / after - slope) / (step + after);
        bend += (right - bend) * (has_left ? (into + before) / (before + step + after) : 1);
    }
    return (float)(y[1] + into * (slope + (into - step) * bend));
}

/* The values at the next whole position of the rows' scale. */
static void take_position(struct grid *grid, float *values)
{
    double position = (double)grid->position++;
    while (grid->near[2].position <= position && grid->rows_past_end < 2)
        take_row(grid);
    const struct row *near = grid->near;
    bool is_between = near[1].position < position && position < near[2].position;
    for (size_t input = 0; input < grid->shape.inputs; input++)
        values[input] = is_between ? between_rows(near, input, position) : near[1].values[input];
}

static void add_products(struct grid *grid, const double *values, double weight)
{
    for (size_t one = 0; one < grid->shape.inputs; one++)
        for (size_t other = 0; other <= one; other++)
            grid->residuals[one][other] += weight * values[one] * values[other];
}

/* Thinning weighs the positions around a sample by a triangle, which keeps out what would alias. */
static void make_sample(struct grid *grid, float *values)
{
    grid->next_made++;
    if (grid->thinning == 1) {
        take_position(grid, values);
        return;
    }
    size_t inputs = grid->shape.inputs;
    double sums[CAPTURE_INPUTS_MAX], weight = grid->carried_weight;
    memcpy(sums, grid->carried, sizeof sums);
    memset(grid->carried, 0, sizeof grid->carried);
    grid->carried_weight = 0;
    int64_t length = rows_summary(grid->rows)->length;
    for (int64_t i = 0; i < grid->thinning && grid->position < length; i++) {
        double taken[CAPTURE_INPUTS_MAX] = {0};
        take_position(grid, values);
        for (size_t input = 0; input < inputs; input++) {
            taken[input] = values[input];
            sums[input] += (double)(grid->thinning - i) * values[input];
            grid->carried[input] += (double)i * values[input];
        }
        weight += (double)(grid->thinning - i);
        grid->carried_weight += (double)i;
        add_products(grid, taken, (double)grid->thinning);
    }
    add_products(grid, sums, -1 / weight);
    grid->residual_weight += weight;
    for (size_t input = 0; input < inputs; input++)
        values[input] = (float)(sums[input] / weight);
}

static void go_to_sample(struct grid *grid, int64_t index)
{
    /* The sample before is made too, for what it carries over. */
    grid->next_made = index > 0 ? index - 1 : 0;
    grid->position = grid->next_made * grid->thinning;
    memset(grid->carried, 0, sizeof grid->carried);
    memset(grid->residuals, 0, sizeof grid->residuals);
    grid->carried_weight = grid->residual_weight = 0;

    rows_seek(grid->rows, (double)grid->position);
    grid->rows_past_end = 0;
    take_row(grid);
    grid->near[0] = grid->near[1] = grid->near[2] = grid->near[3];
    float unused[CAPTURE_INPUTS_MAX];
    if (index > 0)
        make_sample(grid, unused);
}

/* NULL unless `index` lies in a margin. */
static float *margin_at(const struct grid *grid, size_t input, int64_t index)
{
    int64_t margin = grid->shape.margin;
    int64_t at = index < 0 ? margin + index : margin + index - grid->shape.length;
    return at >= 0 && at < 2 * margin ? &grid->margins[(int64_t)input * 2 * margin + at] : NULL;
}

static float *window_at(const struct grid *grid, size_t input, int64_t index)
{
    return &grid->window[(int64_t)input * WINDOW_SIZE + index - grid->first];
}

static void append_sample(struct grid *grid)
{
    int64_t index = grid->end++;
    bool is_inside = index >= 0 && index < grid->shape.length;
    float values[CAPTURE_INPUTS_MAX] = {0};
    if (is_inside && grid->next_made != index)
        go_to_sample(grid, index);
    if (is_inside)
        make_sample(grid, values);
    for (size_t input = 0; input < grid->shape.inputs; input++) {
        const float *margin = is_inside ? NULL : margin_at(grid, input, index);
        *window_at(grid, input, index) = margin ? *margin : values[input];
    }
}

/* Some samples before `first` are kept as well, since readers look back a little. */
static void move_window(struct grid *grid, int64_t first, int64_t end)
{
    int64_t start = first - GRID_SPAN_MAX;
    if (start < -grid->shape.margin)
        start = first < -grid->shape.margin ? first : -grid->shape.margin;
    if (first < grid->first || start >= grid->end) {
        grid->first = grid->end = start;
    } else if (end + READ_AHEAD - grid->first > WINDOW_SIZE) {
        for (size_t input = 0; input < grid->shape.inputs; input++)
            memmove(window_at(grid, input, grid->first), window_at(grid, input, start),
                    (size_t)(grid->end - start) * sizeof(float));
        grid->first = start;
    }
    while (grid->end < end + READ_AHEAD)
        append_sample(grid);
}

const float *grid_span(struct grid *grid, size_t input, int64_t first, size_t count)
{
    int64_t end = first + (int64_t)count;
    if (first < grid->first || end > grid->end)
        move_window(grid, first, end);
    return window_at(grid, input, first);
}

void grid_set(struct grid *grid, size_t input, int64_t index, float value)
{
    *margin_at(grid, input, index) = value;
    if (index >= grid->first && index < grid->end)
        *window_at(grid, input, index) = value;
}

double grid_residual(const struct grid *grid, size_t one, size_t other)
{
    if (grid->residual_weight == 0)
        return 0;
    double sum = one > other ? grid->residuals[one][other] : grid->residuals[other][one];
    if (grid->carried_weight > 0)
        sum -= grid->carried[one] * grid->carried[other] / grid->carried_weight;
    return sum / (grid->residual_weight + grid->carried_weight);
}
