# Installs the Python package as pip would, with the metadata through which pytest finds the plugin.
set(PMSIM_PYTHON_DIR "" CACHE STRING
    "Where to install the Python package; by default, where the prefix's Python looks")

set(metadata ${PROJECT_BINARY_DIR}/python/pmsim-${PROJECT_VERSION}.dist-info)
file(STRINGS pyproject.toml entry_point REGEX "^pmsim = \"")
string(REPLACE "\"" "" entry_point "${entry_point}")
file(WRITE ${metadata}/entry_points.txt "[pytest11]\n${entry_point}\n")
file(WRITE ${metadata}/METADATA "Metadata-Version: 2.1\nName: pmsim\nVersion: ${PROJECT_VERSION}\n")
file(WRITE ${metadata}/INSTALLER "cmake\n")

install(CODE "set(source \"${PROJECT_SOURCE_DIR}\")
              set(metadata \"${metadata}\")
              set(folder \"${PMSIM_PYTHON_DIR}\")")
install(SCRIPT cmake/InstallPython.cmake)
