pmsim_module(engine FLOOR engine FOLDERS * */*
             USES pmsim_canopen pmsim_modbus pmsim_rawcan pmsim_waveforms PkgConfig::INIH
                  PkgConfig::JANSSON)
set_source_files_properties(library/open.c PROPERTIES
                            COMPILE_DEFINITIONS PMSIM_VERSION="${PROJECT_VERSION}")
