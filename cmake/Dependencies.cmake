# The packaged libraries, each as a target PkgConfig::NAME.
find_package(PkgConfig REQUIRED)
pkg_check_modules(INIH REQUIRED IMPORTED_TARGET inih)
pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson)
pkg_check_modules(SNDFILE REQUIRED IMPORTED_TARGET sndfile)

if(PMSIM_PROGRAM)
  find_package(Threads REQUIRED)
  pkg_check_modules(MICROHTTPD REQUIRED IMPORTED_TARGET libmicrohttpd)
  pkg_check_modules(SOCKETCAN REQUIRED IMPORTED_TARGET libsocketcan)
  # libev has no pkg-config file.
  find_library(EV_LIBRARY ev REQUIRED)
endif()
