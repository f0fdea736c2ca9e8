# One libFuzzer program for each fuzz_X.c. Without PMSIM_FUZZ they are only compiled, so that the
# compiler and the linters keep them in step with the source.
file(GLOB targets CONFIGURE_DEPENDS fuzz_*.c)
set(libraries pmsim_emulated_can pmsim_capture)

if(NOT PMSIM_FUZZ)
  add_library(fuzz_targets OBJECT ${targets})
  target_link_libraries(fuzz_targets PRIVATE ${libraries})
  return()
endif()

add_custom_target(fuzzers)
foreach(source IN LISTS targets)
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE ${libraries} -fsanitize=fuzzer)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  add_dependencies(fuzzers ${name})
endforeach()
