pmsim_module(rawcan FLOOR device USES pmsim_meter)
