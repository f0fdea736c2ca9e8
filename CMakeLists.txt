cmake_minimum_required(VERSION 3.18)
project(pmsim VERSION 0.2.0 LANGUAGES C
        DESCRIPTION "A simulator of the ICP DAS PM-213x and PM-311x power meters")

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" PMSIM_IS_TOP_LEVEL)
option(PMSIM_PROGRAM "Build the program, and not only libpmsim" ${PMSIM_IS_TOP_LEVEL})
option(PMSIM_TESTS "Build the tests" OFF)
option(PMSIM_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(PMSIM_WERROR "Treat warnings as errors" OFF)

if(PMSIM_IS_TOP_LEVEL OR PMSIM_PROGRAM)
  include(GNUInstallDirs)
endif()
include(cmake/Compiler.cmake)
include(cmake/Dependencies.cmake)
include(cmake/Module.cmake)

add_subdirectory(sim/base)
add_subdirectory(sim/metering)
add_subdirectory(waveforms)
add_subdirectory(sim/device)
add_subdirectory(od)
add_subdirectory(sim/engine)
include(cmake/Library.cmake)

if(PMSIM_PROGRAM)
  add_subdirectory(sim/host)
  add_subdirectory(sim/cli)
endif()

if(PMSIM_IS_TOP_LEVEL)
  include(cmake/Install.cmake)
endif()

if(PMSIM_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
