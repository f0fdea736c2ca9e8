/* `pmsim measure` for a load curve. */
#ifndef PMSIM_CLI_MEASURE_LOAD_H
#define PMSIM_CLI_MEASURE_LOAD_H

#include "waveforms/load_curve/load_curve.h"

/* Takes the KEY=VALUE of --set, which must outlive `options`. */
bool measure_load_set(struct load_options *options, const char *text, struct error *error);

/* Returns the exit status. */
int measure_load(const char *path, struct load_options options, bool json);

#endif
