# cmake -S . -B build -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build && build/test_master
cmake_minimum_required(VERSION 3.18)
project(firmware_tests C)

find_package(pmsim 0.2 REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(CHECK REQUIRED IMPORTED_TARGET check)

add_executable(test_master test_master.c master.c)
target_link_libraries(test_master PRIVATE pmsim::pmsim PkgConfig::CHECK)

enable_testing()
add_test(NAME master COMMAND test_master)
