#include "sim/device/meter/reading.h"

const char *const reading_names[READING_COUNT] = {"v",  "i",   "kw",    "kvar", "kva",
                                                  "pf", "kwh", "kvarh", "kvah"};
const char *const reading_units[READING_COUNT] = {"V", "A",   "kW",    "kvar", "kVA",
                                                  "",  "kWh", "kvarh", "kVAh"};
