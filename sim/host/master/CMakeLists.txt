add_subdirectory(virtual_time)
pmsim_module(master FLOOR host USES pmsim_virtual_time)
add_subdirectory(emulated_can)
