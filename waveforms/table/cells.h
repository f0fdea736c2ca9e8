/* Cuts a line into cells. */
#ifndef PMSIM_WAVEFORMS_TABLE_CELLS_H
#define PMSIM_WAVEFORMS_TABLE_CELLS_H

#include <stdbool.h>

#include "sim/base/units.h"

/*
 * Cuts `line` in place, trims each cell and takes off its quotes. A separator of ' ' stands for any
 * run of white space. Stores at most `most` cells, and returns how many it stored.
 */
size_t cells_split(char *line, char separator, char **cells, size_t most);

enum quoting { QUOTES_CLOSED, QUOTE_OPEN, QUOTE_STRAY };

/* How a line leaves its quotes, whatever separates its cells. It may begin inside a quoted one. */
enum quoting cells_quoting(const char *line, bool begins_inside);

#endif
