#include "sim/engine/world/can/load.h"

static void slide(struct bus_load *load, time_ns now)
{
    int64_t slot = now / (NS_PER_S / BUS_LOAD_SLOTS);
    while (load->newest < slot && (load->bits > 0 || load->last_bits > 0)) {
        uint64_t *oldest = &load->slots[++load->newest % BUS_LOAD_SLOTS];
        load->last_bits = load->bits;
        load->bits -= *oldest;
        *oldest = 0;
    }
    load->newest = slot;
}

void bus_load_add(struct bus_load *load, time_ns now, unsigned bits)
{
    slide(load, now);
    load->slots[load->newest % BUS_LOAD_SLOTS] += bits;
    load->bits += bits;
    if (load->bits > load->peak_bits)
        load->peak_bits = load->bits;
}

uint64_t bus_load_last_second(struct bus_load *load, time_ns now)
{
    slide(load, now);
    return load->last_bits;
}
