pmsim_module(meter FLOOR device USES pmsim_base pmsim_metering m)
