/* A template: how a piece of a line of the master's output shows readings. */
#ifndef PMSIM_ENGINE_JUDGE_TEMPLATE_H
#define PMSIM_ENGINE_JUDGE_TEMPLATE_H

#include "sim/base/units.h"
#include "sim/device/meter/reading.h"
#include "sim/engine/judge/printed.h"

#define TEMPLATE_READINGS_MAX 256

/* One reading of one meter. */
struct reading_place {
    size_t meter;
    uint8_t channel;
    enum reading reading;
};

#define METER_READINGS (METER_CHANNELS * READING_COUNT)

static inline unsigned reading_number(struct reading_place place)
{
    return place.channel * (unsigned)READING_COUNT + place.reading;
}

struct template_piece {
    enum { PIECE_TEXT, PIECE_READING, PIECE_ANY } kind;
    const char *text; /* within the template's */
    size_t length;
    struct reading_place place;
    double scale;
    bool commas; /* no comma stands next to it, so one may be part of its number */
};

struct template
{
    char *text;
    size_t line; /* in the scenario, or 0 */
    struct template_piece *pieces;
    size_t piece_count;
};

struct template_values {
    size_t count;
    struct template_value {
        struct reading_place place;
        struct printed printed; /* points into the line */
    } values[TEMPLATE_READINGS_MAX];
};

/* Looks for the first piece of the line that fits, in a time that is linear in the line's length.
 */
bool template_match(const struct template *template, const char *line,
                    struct template_values *found);

#endif
