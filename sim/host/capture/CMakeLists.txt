pmsim_module(capture FLOOR host FOLDERS * USES pmsim_engine m)
