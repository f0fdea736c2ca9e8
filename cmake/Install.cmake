# What `cmake --install` and the Debian package hold. Every path in them is relative to the
# program, so the tree can be moved. The preloaded library's rule is in sim/host/master/emulated_can/preload.
set(share ${CMAKE_INSTALL_DATADIR}/pmsim)

if(PMSIM_PROGRAM)
  install(TARGETS pmsim RUNTIME DESTINATION ${CMAKE_INSTALL_BINDIR})
  include(cmake/Python.cmake)
endif()
install(FILES sim/cli/pmsim.bash RENAME pmsim
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
configure_file(sim/cli/pmsim.1.in pmsim.1 @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/pmsim.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR} OPTIONAL)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})

# The scenarios name waveforms and examples by relative paths, so the folders keep their places.
install(DIRECTORY od/eds scenarios examples DESTINATION ${share} USE_SOURCE_PERMISSIONS
        PATTERN __pycache__ EXCLUDE)
install(DIRECTORY waveforms/samples DESTINATION ${share}/waveforms USE_SOURCE_PERMISSIONS
        PATTERN __pycache__ EXCLUDE)

install(TARGETS pmsim_metering ARCHIVE DESTINATION ${CMAKE_INSTALL_LIBDIR})
install(FILES sim/metering/metering.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/pmsim)
file(RELATIVE_PATH include_from_pc ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
     ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(JOIN PMSIM_PRIVATE_LIBRARIES " " private_libraries)
foreach(name pmsim pmsim-metering)
  configure_file(cmake/${name}.pc.in ${name}.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/${name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endforeach()

install(TARGETS pmsim_shared pmsim_static EXPORT pmsim
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES sim/engine/pmsim.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/pmsim)
install(EXPORT pmsim NAMESPACE pmsim:: FILE pmsimConfig.cmake
        DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/pmsim)
include(CMakePackageConfigHelpers)
write_basic_package_version_file(pmsimConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/pmsimConfigVersion.cmake
        DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/pmsim)
# inih's licence asks that its notice goes with every copy.
if(PMSIM_INIH_COPY)
  get_filename_component(notice /usr/share/doc/libinih-dev/copyright REALPATH)
  install(FILES ${notice} RENAME copyright.inih DESTINATION ${CMAKE_INSTALL_DOCDIR} OPTIONAL)
endif()

set(CPACK_GENERATOR DEB)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_STRIP_FILES ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE
    GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_PACKAGE_CONTACT "The pmsim maintainers <maintainers@pmsim.invalid>"
    CACHE STRING "The Maintainer field of the Debian package")
set(CPACK_PACKAGE_DESCRIPTION
    "Virtual meters that answer CANopen, raw CAN and Modbus masters with readings
computed from waveforms, and that misbehave on request.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION electronics)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "can-utils, python3-can, python3-pytest, mbpoll, wireshark")
# Depends comes from what the binaries link, by dpkg-shlibdeps.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# With these the package runs ldconfig, and others can depend on it for the library.
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
include(CPack)
