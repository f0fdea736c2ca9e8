# The floors of the tree, from the ground up. Each may use only itself and those before it, and
# CheckFloors.cmake fails the build otherwise.
set(PMSIM_FLOORS base device engine host cli)

# pmsim_floor(TARGET FLOOR) compiles TARGET as product code that stands on FLOOR.
function(pmsim_floor target floor)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
  target_compile_options(${target} PRIVATE ${PMSIM_STRICT_WARNINGS})
  set_property(GLOBAL APPEND PROPERTY PMSIM_TARGETS_OF_${floor} ${target})
endfunction()

# pmsim_module(NAME FLOOR floor [FOLDERS folder...] [USES library...]) makes the library pmsim_NAME
# from the C files of the current folder, and of the folders named.
function(pmsim_module name)
  cmake_parse_arguments(PARSE_ARGV 1 module "" FLOOR "FOLDERS;USES")
  list(TRANSFORM module_FOLDERS APPEND /*.c)
  file(GLOB sources CONFIGURE_DEPENDS *.c ${module_FOLDERS})
  add_library(pmsim_${name} STATIC ${sources})
  target_link_libraries(pmsim_${name} PUBLIC ${module_USES})
  pmsim_floor(pmsim_${name} ${module_FLOOR})
  # It may go into libpmsim.so, where none of its functions can be replaced from outside.
  set_target_properties(pmsim_${name} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_compile_options(pmsim_${name} PRIVATE -fno-semantic-interposition)
endfunction()

# pmsim_check_floors(PROGRAM) holds every floor to its place before PROGRAM is linked.
function(pmsim_check_floors program)
  set(plan "set(floors ${PMSIM_FLOORS})\nset(nm \"${CMAKE_NM}\")\n")
  string(APPEND plan "set(root \"${PROJECT_SOURCE_DIR}\")\n")
  foreach(floor IN LISTS PMSIM_FLOORS)
    get_property(targets GLOBAL PROPERTY PMSIM_TARGETS_OF_${floor})
    foreach(target IN LISTS targets)
      string(APPEND plan "list(APPEND objects_of_${floor} \"$<TARGET_OBJECTS:${target}>\")\n"
             "list(APPEND sources_of_${floor} \"$<TARGET_PROPERTY:${target},SOURCES>\")\n")
    endforeach()
  endforeach()
  file(GENERATE OUTPUT ${PROJECT_BINARY_DIR}/floors.cmake CONTENT "${plan}")
  add_custom_command(
    TARGET ${program} PRE_LINK
    COMMAND ${CMAKE_COMMAND} -DPLAN=${PROJECT_BINARY_DIR}/floors.cmake
            -P ${PROJECT_SOURCE_DIR}/cmake/CheckFloors.cmake
    VERBATIM)
endfunction()
