# These run in the guest and under the preloaded library as a user's programs would, so they take
# none of this build's sanitizers.
set_directory_properties(PROPERTIES COMPILE_OPTIONS "" LINK_OPTIONS "")

function(pmsim_can_program name)
  add_executable(${name} ${ARGN})
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_options(${name} PRIVATE -O2 -Wall -Wextra -U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=2
                         $<$<BOOL:${PMSIM_WERROR}>:-Werror>)
  target_link_libraries(${name} PRIVATE Threads::Threads)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
endfunction()

file(GLOB conformance CONFIGURE_DEPENDS conformance/*.c)
pmsim_can_program(can_conformance ${conformance})
target_link_libraries(can_conformance PRIVATE PkgConfig::SOCKETCAN)
pmsim_can_program(can_round_trips round_trips.c)
