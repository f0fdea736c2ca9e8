pmsim_module(host FLOOR host FOLDERS os loop state endpoints endpoints/*
             USES pmsim_engine ${EV_LIBRARY} Threads::Threads PkgConfig::SOCKETCAN m)
add_subdirectory(capture)
add_subdirectory(master)
add_subdirectory(panel)
