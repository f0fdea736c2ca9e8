file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_executable(pmsim ${sources})
pmsim_floor(pmsim cli)
pmsim_check_floors(pmsim)
target_compile_definitions(pmsim PRIVATE PMSIM_VERSION="${PROJECT_VERSION}")
target_link_libraries(pmsim PRIVATE pmsim_master pmsim_emulated_can pmsim_panel pmsim_capture)
set_target_properties(pmsim PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# The program finds the gauntlet from its own folder: in the build tree, and wherever it is installed.
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/scenarios/gauntlet ${PROJECT_BINARY_DIR}/pmsim-gauntlet SYMBOLIC)
file(RELATIVE_PATH share_folder ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR}/pmsim)
target_compile_definitions(pmsim PRIVATE SHARE_FOLDER="${share_folder}")
