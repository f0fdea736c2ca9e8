/* All that keys can say of one meter. */
#ifndef PMSIM_ENGINE_SCENARIO_METER_SETUP_H
#define PMSIM_ENGINE_SCENARIO_METER_SETUP_H

#include "sim/engine/scenario/assets.h"
#include "sim/engine/world/device.h"

/* An input's load curve. Its keys stay when its file is taken away. */
struct load_setting {
    struct load_choice choice;
    bool waits;       /* it cannot be read without more keys, so the input goes on as before */
    bool is_new_file; /* and has waited ever since it was named */
    size_t line;      /* of the step that left it waiting */
};

struct meter_setup {
    struct device_spec spec;
    char section[DEVICE_NAME_MAX + 1]; /* the name that the meters of a range share */
    struct recording_choice recording;
    struct load_setting loads[SOURCE_CURRENTS];
};

/* How a key reaches a file. */
struct file_access {
    struct assets *assets;
    const char *folder; /* that paths are relative to; NULL if no file may be opened */
    const struct reporter *reporter;
    size_t line; /* of a step of the timeline, which later steps may complete; otherwise 0 */
};

#endif
