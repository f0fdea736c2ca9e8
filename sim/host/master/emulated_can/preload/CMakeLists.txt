# The library that `pmsim run --emulate-can` preloads. It runs inside the user's programs, so it
# takes none of this build's sanitizers or coverage, and needs only the C library.
set_directory_properties(PROPERTIES COMPILE_OPTIONS "" LINK_OPTIONS "")

file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(pmsim_preload MODULE ${sources})
target_include_directories(pmsim_preload PRIVATE ${PROJECT_SOURCE_DIR})
target_compile_options(pmsim_preload PRIVATE -fno-sanitize=all -Wall -Wextra
                       ${PMSIM_STRICT_WARNINGS} $<$<BOOL:${PMSIM_WERROR}>:-Werror>)
target_link_options(pmsim_preload PRIVATE -fno-sanitize=all LINKER:-Bsymbolic)
target_link_libraries(pmsim_preload PRIVATE ${CMAKE_DL_LIBS} Threads::Threads)
set_target_properties(pmsim_preload PROPERTIES OUTPUT_NAME pmsim-can C_VISIBILITY_PRESET hidden
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
install(TARGETS pmsim_preload LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR}/pmsim)
