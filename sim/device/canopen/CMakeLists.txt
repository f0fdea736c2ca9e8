pmsim_module(canopen FLOOR device USES pmsim_meter pmsim_od)
