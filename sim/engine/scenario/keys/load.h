/* What the keys that name a load share. */
#ifndef PMSIM_ENGINE_SCENARIO_KEYS_LOAD_H
#define PMSIM_ENGINE_SCENARIO_KEYS_LOAD_H

#include "sim/engine/scenario/keys/keys.h"

/* The values of the three keys. A column is the rest of `value`, or NULL for `auto`. */
const char *scan_load_column(struct scan *value);
bool scan_load_unit(struct scan *value, enum load_unit *unit, struct error *error);
bool scan_load_rows(struct scan *value, enum load_rows *rows, struct error *error);

bool may_open_files(const struct file_access *files, struct error *error);

/* Gives an input a load curve to be opened, or with NULL takes its curve away. */
bool replace_load(const struct key_edit *edit, unsigned input, const char *path,
                  struct error *error);

#endif
