pmsim_module(metering FLOOR base)

# It is installed, and must link under any compiler.
set_target_properties(pmsim_metering PROPERTIES INTERPROCEDURAL_OPTIMIZATION OFF)
