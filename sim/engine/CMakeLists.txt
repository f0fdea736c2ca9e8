pmsim_module(engine FLOOR engine FOLDERS * */*
             USES pmsim_canopen pmsim_modbus pmsim_rawcan pmsim_waveforms PkgConfig::INIH
                  PkgConfig::JANSSON)
