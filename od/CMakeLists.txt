pmsim_module(od FLOOR device USES pmsim_meter)
