# Masters for the tests and the benchmark of virtual time. The tests build their own copies, without
# sanitizers; these are for the benchmark, and let the compiler's warnings and clang-tidy see them.
add_executable(poller poller.c)
file(GLOB cases CONFIGURE_DEPENDS calls/*.c)
add_executable(calls ${cases})
foreach(master poller calls)
  target_link_libraries(${master} PRIVATE Threads::Threads rt)
  set_target_properties(${master} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
endforeach()
