pmsim_module(panel FLOOR host USES pmsim_host PkgConfig::MICROHTTPD)

# The page goes into the program as it is.
file(GLOB page CONFIGURE_DEPENDS page/*.html page/*.css page/*.js page/*.svg)
add_custom_command(
  OUTPUT page_files.c
  COMMAND ${CMAKE_COMMAND} "-DFILES=${page}" -DOUTPUT=page_files.c
          -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake
  DEPENDS embed.cmake ${page}
  VERBATIM)
target_sources(pmsim_panel PRIVATE page_files.c)
