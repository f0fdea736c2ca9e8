/* The sections and keys of an INI file, as people really save one, each with its line. */
#ifndef PMSIM_ENGINE_SCENARIO_INI_FILE_H
#define PMSIM_ENGINE_SCENARIO_INI_FILE_H

#include "sim/engine/scenario/mistakes.h"

#define INI_VALUE_MAX 4096
#define INI_FILE_MAX ((size_t)64 * 1024 * 1024)
#define INI_ENTRIES_MAX 250000

/* A section's heading has no value. */
struct ini_entry {
    size_t line;
    char *name;
    char *value;
};

struct ini_file {
    struct ini_entry *entries;
    size_t count, capacity;
};

/* A line that makes no sense is a mistake, and is left out. False if it could not read on. */
bool ini_file_read(struct ini_file *file, const char *path, struct mistakes *mistakes);

/* Likewise, with `text` in place of the contents of a file `name`. */
bool ini_file_read_text(struct ini_file *file, const char *name, const char *text,
                        struct mistakes *mistakes);

void ini_file_free(struct ini_file *file);

/* Appends a line that reads back as this key and this value. */
void ini_file_write(struct buffer *out, const char *key, const char *value);

#endif
