cmake_minimum_required(VERSION 3.18)
project(pmsim VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "A simulator of the ICP DAS PM-213x and PM-311x power meters")

option(PMSIM_TESTS "Build the tests" OFF)
option(PMSIM_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(PMSIM_WERROR "Treat warnings as errors" OFF)

include(GNUInstallDirs)
include(cmake/Compiler.cmake)
include(cmake/Dependencies.cmake)
include(cmake/Module.cmake)

add_subdirectory(sim/base)
add_subdirectory(sim/metering)
add_subdirectory(waveforms)
add_subdirectory(sim/device)
add_subdirectory(od)
add_subdirectory(sim/engine)
add_subdirectory(sim/host)
add_subdirectory(sim/cli)

include(cmake/Install.cmake)

if(PMSIM_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
