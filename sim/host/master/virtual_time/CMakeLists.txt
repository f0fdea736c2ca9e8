pmsim_module(virtual_time FLOOR host USES pmsim_host)

# On another processor there is no stub, and virtual_time_is_available says so.
include(CheckCSourceCompiles)
set(CMAKE_REQUIRED_INCLUDES ${PROJECT_SOURCE_DIR})
set(CMAKE_REQUIRED_QUIET ON)
check_c_source_compiles(
  "#include \"sim/host/master/virtual_time/processor.h\"
   int main(void) { _Static_assert(PROCESSOR_IS_SUPPORTED, \"\"); }" PMSIM_HAS_VIRTUAL_TIME)
if(PMSIM_HAS_VIRTUAL_TIME)
  add_subdirectory(stub)
  add_custom_command(
    OUTPUT stub_image.c
    COMMAND ${CMAKE_COMMAND} -DSTUB=$<TARGET_FILE:pmsim_stub> -DOUTPUT=stub_image.c
            -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake
    DEPENDS embed.cmake pmsim_stub
    VERBATIM)
else()
  execute_process(COMMAND ${CMAKE_COMMAND} -DOUTPUT=${CMAKE_CURRENT_BINARY_DIR}/stub_image.c
                          -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake)
endif()
target_sources(pmsim_virtual_time PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/stub_image.c)
