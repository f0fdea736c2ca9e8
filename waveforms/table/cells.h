/* Cuts a line into cells. */
#ifndef PMSIM_WAVEFORMS_TABLE_CELLS_H
#define PMSIM_WAVEFORMS_TABLE_CELLS_H

#include "sim/base/units.h"

/*
 * Cuts `line` in place, trims each cell and takes off its quotes. A separator of ' ' stands for any
 * run of white space. Stores at most `most` cells, and returns how many it stored.
 */
size_t cells_split(char *line, char separator, char **cells, size_t most);

#endif
