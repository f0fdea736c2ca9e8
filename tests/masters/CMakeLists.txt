# Holds the example masters to the product's warnings, and lets clang-tidy see them.
foreach(master canopen modbus_rtu)
  add_executable(example_${master} ${PROJECT_SOURCE_DIR}/examples/masters/${master}.c)
  target_compile_options(example_${master} PRIVATE ${PMSIM_STRICT_WARNINGS})
endforeach()
