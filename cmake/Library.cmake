# libpmsim, as pmsim::pmsim (shared) and pmsim::static.
#
# Both are made from one object, into which the floors up to the engine are linked beforehand. There
# every name but those of pmsim.h is made local, so that none can clash with a name of the user's.

# pmsim_find_private_inih(OUT) gives an archive of inih that can go into a shared library, or "".
# A copy of our own is out of reach of a host that sets inih's options, or brings another inih.
function(pmsim_find_private_inih out)
  find_library(PMSIM_INIH_ARCHIVE libinih.a HINTS ${INIH_LIBDIR} ${INIH_LIBRARY_DIRS})
  set(${out} "" PARENT_SCOPE)
  if(PMSIM_PRIVATE_INIH AND PMSIM_INIH_ARCHIVE)
    include(CheckCSourceCompiles)
    set(CMAKE_REQUIRED_FLAGS -fPIC)
    set(CMAKE_REQUIRED_LINK_OPTIONS -shared)
    set(CMAKE_REQUIRED_LIBRARIES ${PMSIM_INIH_ARCHIVE})
    check_c_source_compiles("int ini_parse_stream(void); int f(void) { return ini_parse_stream(); }"
                            PMSIM_INIH_ARCHIVE_IS_PIC)
    if(PMSIM_INIH_ARCHIVE_IS_PIC)
      set(${out} ${PMSIM_INIH_ARCHIVE} PARENT_SCOPE)
    endif()
  endif()
endfunction()

# pmsim_link_one_object(OBJECT [ARCHIVE])
function(pmsim_link_one_object object)
  foreach(floor base device engine)
    get_property(targets GLOBAL PROPERTY PMSIM_TARGETS_OF_${floor})
    foreach(target IN LISTS targets)
      list(APPEND modules ${target})
      list(APPEND objects $<TARGET_OBJECTS:${target}>)
    endforeach()
  endforeach()

  # Of the build's flags, only those that choose the machine: the others may bring in a runtime.
  separate_arguments(flags UNIX_COMMAND "${CMAKE_C_COMPILER_ARG1} ${CMAKE_C_FLAGS}")
  list(FILTER flags INCLUDE REGEX "^(-m|-flto|-fuse-ld|--target=)")
  if(CMAKE_INTERPROCEDURAL_OPTIMIZATION)
    list(APPEND flags ${CMAKE_C_COMPILE_OPTIONS_IPO} ${CMAKE_C_LINK_OPTIONS_IPO})
  endif()
  # Machine code comes out, whatever went in, so that it links under any compiler.
  if(CMAKE_C_COMPILER_ID STREQUAL GNU)
    list(APPEND flags -flinker-output=nolto-rel -ffp-contract=off)
  endif()

  add_custom_command(
    OUTPUT ${object}
    COMMAND ${CMAKE_C_COMPILER} ${flags} -fPIC -r -nostdlib ${objects} ${ARGN} -o ${object}.all
    # A name with a dot is a piece that the optimiser has split off a function.
    COMMAND ${CMAKE_OBJCOPY} --wildcard --keep-global-symbol=pmsim_* --keep-global-symbol=!*.*
            ${object}.all ${object}
    DEPENDS ${modules} ${ARGN}
    COMMAND_EXPAND_LISTS VERBATIM)
  add_custom_target(pmsim_object DEPENDS ${object})
endfunction()

# pmsim_add_library(KIND NAME OBJECT) makes the target pmsim_KIND, which users know as pmsim::NAME.
function(pmsim_add_library kind name object)
  string(TOUPPER ${kind} type)
  add_library(pmsim_${kind} ${type} ${object})
  add_library(pmsim::${name} ALIAS pmsim_${kind})
  add_dependencies(pmsim_${kind} pmsim_object)
  target_include_directories(
    pmsim_${kind} INTERFACE $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>)
  target_link_libraries(pmsim_${kind} PRIVATE ${PMSIM_PRIVATE_LIBRARIES})
  set_target_properties(
    pmsim_${kind} PROPERTIES OUTPUT_NAME pmsim EXPORT_NAME ${name} LINKER_LANGUAGE C
    INTERPROCEDURAL_OPTIMIZATION OFF LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}
    ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endfunction()

option(PMSIM_PRIVATE_INIH "Put a copy of inih into libpmsim, if the system has libinih.a" ON)
pmsim_find_private_inih(PMSIM_INIH_COPY)
set(PMSIM_PRIVATE_LIBRARIES ${JANSSON_LDFLAGS} ${SNDFILE_LDFLAGS} -lm)
if(NOT PMSIM_INIH_COPY)
  list(PREPEND PMSIM_PRIVATE_LIBRARIES ${INIH_LDFLAGS})
endif()

configure_file(${PROJECT_SOURCE_DIR}/sim/engine/pmsim.h include/pmsim/pmsim.h COPYONLY)
pmsim_link_one_object(${PROJECT_BINARY_DIR}/libpmsim.o ${PMSIM_INIH_COPY})
pmsim_add_library(shared pmsim ${PROJECT_BINARY_DIR}/libpmsim.o)
pmsim_add_library(static static ${PROJECT_BINARY_DIR}/libpmsim.o)

# The soname changes when a program that was built before would no longer run.
set_target_properties(pmsim_shared PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)
target_link_options(pmsim_shared PRIVATE
                    LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/libpmsim.map)
