/* A number as a master has printed it, which stands for every value that would be printed so. */
#ifndef PMSIM_ENGINE_JUDGE_PRINTED_H
#define PMSIM_ENGINE_JUDGE_PRINTED_H

#include <stdbool.h>
#include <stddef.h>

struct printed {
    const char *text; /* not terminated */
    size_t length;
    double scale; /* what the master has multiplied the reading by */
    size_t count; /* 0 for a word; 2 for "2,070", which can be read in two ways */
    struct printed_way {
        double value;
        double last_digit; /* what 1 is worth there */
    } ways[2];
};

/*
 * Reads the number at `text`, with a scale of 1, or returns false. With `commas`, a comma may be
 * the decimal mark or part the thousands.
 */
bool printed_read(struct printed *printed, const char *text, bool commas);

/* Whether the reading, once scaled, gives these digits when it is rounded or cut off. */
bool printed_is(const struct printed *printed, double reading);

bool printed_is_zero(const struct printed *printed);

#endif
