# What `cmake --install` and the Debian package hold. Every path in them is relative to the
# program, so the tree can be moved. The preloaded library's rule is in sim/host/master/emulated_can/preload.
set(share ${CMAKE_INSTALL_DATADIR}/pmsim)

install(TARGETS pmsim RUNTIME DESTINATION ${CMAKE_INSTALL_BINDIR})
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
configure_file(cmake/pmsim-metering.pc.in pmsim-metering.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/pmsim-metering.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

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
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "can-utils, python3-can, mbpoll, wireshark")
# Depends comes from what the binaries link, by dpkg-shlibdeps.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
include(CPack)
