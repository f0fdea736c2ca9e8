/* The text of a state file: versioned JSON with a checksum. It touches no disk. */
#ifndef PMSIM_HOST_STATE_STATE_FILE_H
#define PMSIM_HOST_STATE_STATE_FILE_H

#include "sim/engine/world/device.h"

#define STATE_FORMAT 1
#define STATE_METERS_MAX 2048
#define STATE_FILE_MAX ((size_t)16 * 1024 * 1024)

/* A meter is known by its name and its model together. */
struct state_record {
    char name[DEVICE_NAME_MAX + 1];
    const struct model *model;
    struct meter_memory memory;
    bool lacks_address; /* the software address is the factory's, and was not in use */
};

struct state_records {
    struct state_record *items; /* to be freed by the caller */
    size_t count;
};

/* Appends the whole file. The numbers read back exactly. */
void state_file_format(const struct state_records *records, struct buffer *out);

/* Takes all of `text` or nothing. An error begins "PATH:" and says what the user can do. */
bool state_file_parse(const char *path, const struct buffer *text, struct state_records *records,
                      struct error *error);

/* NULL if there is none. */
struct state_record *state_records_find(const struct state_records *records, const char *name,
                                        const struct model *model);

#endif
