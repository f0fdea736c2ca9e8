/* All that keys can say of one meter. */
#ifndef PMSIM_ENGINE_SCENARIO_METER_SETUP_H
#define PMSIM_ENGINE_SCENARIO_METER_SETUP_H

#include "sim/engine/scenario/assets.h"
#include "sim/engine/world/device.h"

struct meter_setup {
    struct device_spec spec;
    char section[DEVICE_NAME_MAX + 1]; /* the name that the meters of a range share */
    struct recording_choice recording;
};

/* How a key reaches a file. */
struct file_access {
    struct assets *assets;
    const char *folder; /* that paths are relative to; NULL if no file may be opened */
    const struct reporter *reporter;
};

#endif
