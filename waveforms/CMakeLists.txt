pmsim_module(waveforms FLOOR device FOLDERS table csv comtrade sound recording load_curve
             USES pmsim_metering pmsim_base PkgConfig::SNDFILE m)

# Lets the compiler vectorise the clipping. No result changes.
set_source_files_properties(kernel.c PROPERTIES COMPILE_OPTIONS -fno-trapping-math)
