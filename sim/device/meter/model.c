#include "sim/device/meter/model.h"

#include "sim/base/names.h"

const struct model models[MODEL_COUNT] = {
    {"PM-2133-CPS", 2133, FAMILY_213X, INTERFACE_CANOPEN, 4, true},
    {"PM-2134-CPS", 2134, FAMILY_213X, INTERFACE_CANOPEN, 4, false},
    {"PM-3112-CPS", 3112, FAMILY_311X, INTERFACE_CANOPEN, 2, false},
    {"PM-3114-CPS", 3114, FAMILY_311X, INTERFACE_CANOPEN, 4, false},
    {"PM-2133", 2133, FAMILY_213X, INTERFACE_MODBUS_RTU, 4, true},
    {"PM-2134", 2134, FAMILY_213X, INTERFACE_MODBUS_RTU, 4, false},
    {"PM-3112", 3112, FAMILY_311X, INTERFACE_MODBUS_RTU, 2, false},
    {"PM-3114", 3114, FAMILY_311X, INTERFACE_MODBUS_RTU, 4, false},
    {"PM-2133-MTCP", 2133, FAMILY_213X, INTERFACE_MODBUS_TCP, 4, true},
    {"PM-2134-MTCP", 2134, FAMILY_213X, INTERFACE_MODBUS_TCP, 4, false},
    {"PM-3112-MTCP", 3112, FAMILY_311X, INTERFACE_MODBUS_TCP, 2, false},
    {"PM-3114-MTCP", 3114, FAMILY_311X, INTERFACE_MODBUS_TCP, 4, false},
    {"PM-2133-CAN", 2133, FAMILY_213X, INTERFACE_RAW_CAN, 4, true},
    {"PM-2134-CAN", 2134, FAMILY_213X, INTERFACE_RAW_CAN, 4, false},
};

const struct model *model_find(const char *name, struct error *error)
{
    const char *names[MODEL_COUNT];
    for (size_t i = 0; i < MODEL_COUNT; i++)
        names[i] = models[i].name;
    size_t index;
    return name_choose(name, names, MODEL_COUNT, "model", &index, error) ? &models[index] : NULL;
}

const struct model *model_default(void)
{
    return &models[0];
}
