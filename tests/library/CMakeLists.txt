# Programs that use libpmsim as its users do.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
set(example ${PROJECT_SOURCE_DIR}/examples/firmware)

# Built here for the compiler and the linters. The system tests run it against an install.
add_library(firmware_example OBJECT ${example}/master.c ${example}/test_master.c)
target_link_libraries(firmware_example PRIVATE pmsim::pmsim PkgConfig::CHECK)
target_compile_options(firmware_example PRIVATE ${PMSIM_STRICT_WARNINGS})

add_executable(firmware_bench firmware_bench.c ${example}/master.c)
target_include_directories(firmware_bench PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(firmware_bench PRIVATE pmsim::pmsim)

# It takes the place of malloc in another program, so it can have no sanitizer of its own.
add_library(failing_malloc MODULE failing_malloc.c)
set_target_properties(failing_malloc PROPERTIES COMPILE_OPTIONS "-Wall;-Wextra" LINK_OPTIONS ""
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
