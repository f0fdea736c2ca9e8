# The stub runs inside the user's programs, with no C library and only the general registers. So it
# takes none of the flags of this build or of a packager.
set_directory_properties(PROPERTIES COMPILE_OPTIONS "" LINK_OPTIONS "")
string(TOUPPER "${CMAKE_BUILD_TYPE}" kind)
foreach(flags CMAKE_C_FLAGS CMAKE_C_FLAGS_${kind} CMAKE_MODULE_LINKER_FLAGS)
  set(${flags} "")
endforeach()

file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(pmsim_stub MODULE ${sources})
target_include_directories(pmsim_stub PRIVATE ${PROJECT_SOURCE_DIR})
target_compile_options(
  pmsim_stub PRIVATE -O2 -ffreestanding -mgeneral-regs-only -fno-stack-protector -U_FORTIFY_SOURCE
                     -fno-asynchronous-unwind-tables -fcf-protection=none -Wall -Wextra
                     ${PMSIM_STRICT_WARNINGS} $<$<BOOL:${PMSIM_WERROR}>:-Werror>)
target_link_options(
  pmsim_stub PRIVATE -nostdlib -s -T${CMAKE_CURRENT_SOURCE_DIR}/stub.ld
  LINKER:--no-undefined,--hash-style=both,--build-id=none,-soname,linux-vdso.so.1,-z,noexecstack)
set_target_properties(pmsim_stub PROPERTIES C_VISIBILITY_PRESET hidden
                      INTERPROCEDURAL_OPTIMIZATION OFF
                      LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/stub.ld)
