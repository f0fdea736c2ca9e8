/* The keys of a meter as one table, which serves [meter] sections, --set, `set` and the help. */
#ifndef PMSIM_ENGINE_SCENARIO_KEYS_KEYS_H
#define PMSIM_ENGINE_SCENARIO_KEYS_KEYS_H

#include "sim/engine/scenario/meter_setup.h"
#include "sim/engine/scenario/syntax/scan.h"

/* What a key's suffix counts. */
enum key_inputs { KEY_WHOLE_METER, KEY_VOLTAGES, KEY_CURRENTS, KEY_CHANNELS };

enum key_part {
    PART_DEVICE,    /* its configuration or its memory */
    PART_CIRCUIT,   /* what it measures */
    PART_LOAD,      /* the circuit too, once its load curves have been opened */
    PART_RECORDING, /* the circuit too, once setup_open_recording has been called */
};

enum key_syntax {
    SYNTAX_VALUE,
    SYNTAX_TEXT, /* all the rest of the line */
    SYNTAX_PATH, /* the same, naming files, or `none` */
};

/* What a key's function works on. */
struct key_edit {
    struct meter_setup *setup;
    unsigned inputs; /* a bit for each that is meant */
    bool suffixed;
    const struct file_access *files;
};

struct key {
    const char *name;
    const char *value; /* as the help shows it */
    const char *meaning;
    bool (*set)(const struct key_edit *edit, struct scan *value, struct error *error);
    enum key_part part;
    enum key_inputs inputs;
    enum source_quantity quantity; /* SOURCE_OTHER cannot be ramped */
    enum key_syntax syntax;
    bool (*fits)(const struct model *model); /* NULL if every model has it */
    const char *rival;                       /* a key that sets the same thing */
};

/* A section's keys are applied in this order, whatever theirs. It ends with a NULL name. */
extern const struct key key_table[];

/* A key as it was written. */
struct key_use {
    const struct key *key;
    char suffix;    /* 'a' to 'd', '1' to '4', or 0 */
    unsigned input; /* that the suffix names, from 0 */
};

bool key_find(const char *text, struct key_use *use, struct error *error);
bool key_is(const struct key_use *use, const char *name);

unsigned key_count_inputs(enum key_inputs inputs, const struct model *model);

/* Whether the model has this key and this input. If so, `*inputs` is those that are meant. */
bool key_fits(const struct key_use *use, const struct model *model, unsigned *inputs,
              struct error *error);

/* Reads a value off `value` into the setup, which a failure may leave half changed. */
bool key_apply(const struct key_use *use, struct meter_setup *setup, struct scan *value,
               const struct file_access *files, struct error *error);

/* Appends the value in a form that means the same from any folder. */
void key_portable_value(const struct key_use *use, const char *value, const char *folder,
                        struct buffer *out);

/* The channel, from 0, that a suffix names; or -1. */
int key_suffix_index(const char *suffix);

/* A meter of which nothing has been said but its model. */
void meter_setup_init(struct meter_setup *setup, const struct model *model);

/* Sets the wiring switch to suit the circuit. */
void meter_setup_match_wiring_switch(struct meter_setup *setup);

/* Opens the recording that the setup's keys choose. */
bool meter_setup_open_recording(struct meter_setup *setup, const struct file_access *files,
                                struct error *error);

/* Reads a CAN bit rate or a baud rate: 125000, 125k, 125 kbit/s, or just 125. */
bool scan_bitrate(struct scan *scan, uint32_t *bitrate, struct error *error);

#endif
