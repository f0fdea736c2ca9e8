# Run at install time, when the prefix is known: puts the Python package and its entry point where
# that prefix's Python looks. Python.cmake sets `source`, `metadata` and `folder`.
if(NOT folder)
  set(folder lib/python3/dist-packages)
  foreach(python "${CMAKE_INSTALL_PREFIX}/bin/python3" /usr/bin/python3 python3)
    execute_process(COMMAND "${python}" -c "import site; print(*site.getsitepackages(), sep=';')"
                    OUTPUT_VARIABLE sites OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
    foreach(site IN LISTS sites)
      string(FIND "${site}" "${CMAKE_INSTALL_PREFIX}/lib" at)
      if(at EQUAL 0 AND NOT IS_ABSOLUTE "${folder}")
        set(folder "${site}")
      endif()
    endforeach()
  endforeach()
endif()
get_filename_component(folder "${folder}" ABSOLUTE BASE_DIR "${CMAKE_INSTALL_PREFIX}")

file(INSTALL "${source}/python/pmsim" DESTINATION "${folder}" PATTERN __pycache__ EXCLUDE)
file(INSTALL "${metadata}" DESTINATION "${folder}")
