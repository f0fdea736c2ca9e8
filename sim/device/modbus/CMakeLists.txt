pmsim_module(modbus FLOOR device USES pmsim_meter)
