/* The 14 products: four base models, each with up to four interfaces. */
#ifndef PMSIM_DEVICE_METER_MODEL_H
#define PMSIM_DEVICE_METER_MODEL_H

#include "sim/base/error.h"

enum model_family { FAMILY_213X, FAMILY_311X };

enum model_interface {
    INTERFACE_MODBUS_RTU,
    INTERFACE_MODBUS_TCP,
    INTERFACE_CANOPEN,
    INTERFACE_RAW_CAN
};

struct model {
    const char *name; /* "PM-2133-CPS" */
    uint16_t number;  /* 2133 */
    enum model_family family;
    enum model_interface interface;
    uint8_t channels; /* with readings: 4, or 2 on the PM-3112 */
    bool three_phase; /* channel d then holds the means and totals of a, b and c */
};

#define MODEL_COUNT 14
extern const struct model models[MODEL_COUNT];

/* NULL, with the nearest name, if there is none. Case does not matter. */
const struct model *model_find(const char *name, struct error *error);

/* The PM-2133-CPS. */
const struct model *model_default(void);

static inline bool model_is_can(const struct model *model)
{
    return model->interface == INTERFACE_CANOPEN || model->interface == INTERFACE_RAW_CAN;
}

static inline bool model_has_relays(const struct model *model)
{
    return model->family == FAMILY_311X;
}

#endif
