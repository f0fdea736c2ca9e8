/* The files of one capture, side by side, and the columns chosen as the meter's inputs. */
#ifndef PMSIM_RECORDING_CAPTURE_H
#define PMSIM_RECORDING_CAPTURE_H

#include "sim/base/buffer.h"
#include "waveforms/recording/recording.h"
#include "waveforms/table/table.h"

#define CAPTURE_INPUTS_MAX (2 * (size_t)RECORDING_CHANNELS)

/* Columns are numbered from 0 through all the files. */
struct capture_input {
    enum recording_input kind;
    size_t channel;
    size_t column;
    double factor; /* from the file's numbers to V or A */
};

struct capture {
    char *path; /* the first, as the user gave it */
    struct table *tables[RECORDING_FILES_MAX];
    size_t table_count;
    size_t column_count;

    struct capture_input inputs[CAPTURE_INPUTS_MAX];
    size_t input_count;
};

/* `capture` must be zeroed, and closed even if this fails. */
bool capture_open(struct capture *capture, const char *const *paths, size_t count,
                  struct error *error);
void capture_close(struct capture *capture);

const struct column *capture_column(const struct capture *capture, size_t column);

/* The table that holds a column. `*column` becomes its number there. */
size_t capture_table_of(const struct capture *capture, size_t *column);

/* The place in `inputs`, or `input_count` if there is no such input. */
size_t capture_find_input(const struct capture *capture, enum recording_input kind, size_t channel);

/* `factor` applies after the column's own unit. */
void capture_add_input(struct capture *capture, enum recording_input kind, size_t channel,
                       size_t column, double factor);

/* Such as: 3 "CH2" (mV) */
void capture_describe_column(const struct capture *capture, size_t column, struct buffer *text);

/* Begins the error with the file, ends it with the columns and how to map them; returns false. */
bool capture_ask_for_map(const struct capture *capture, const char *map_name, struct error *error);

/* The two ways to fill `inputs`: by the user's map, or by the names and units of the columns. */
bool capture_apply_map(struct capture *capture, const struct recording_options *options,
                       struct error *error);
bool capture_choose(struct capture *capture, const struct recording_options *options,
                    const struct reporter *reporter, struct error *error);

#endif
