pmsim_module(base FLOOR base USES m)
