add_subdirectory(preload)
pmsim_module(emulated_can FLOOR host USES pmsim_host)

# The installed program finds the preloaded library from its own folder, wherever the two are moved.
file(RELATIVE_PATH preload_folder ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR}/pmsim)
target_compile_definitions(pmsim_emulated_can PRIVATE PRELOAD_FOLDER="${preload_folder}"
                           PRELOAD_NAME="$<TARGET_FILE_NAME:pmsim_preload>")
add_dependencies(pmsim_emulated_can pmsim_preload)
