pmsim_module(master FLOOR host USES pmsim_host)
add_subdirectory(emulated_can)
