# Fails if a file uses a floor above its own: cmake -DPLAN=floors.cmake -P CheckFloors.cmake
#
# A linker cannot tell, as it takes a symbol from any archive on its command line. So this reads the
# #include lines, which show types and inline functions, and the symbols, which show every call.
cmake_minimum_required(VERSION 3.18)
include(${PLAN})

function(list_symbols out floor)
  execute_process(COMMAND ${nm} -A -g ${ARGN} ${objects_of_${floor}} OUTPUT_VARIABLE text
                  RESULT_VARIABLE failed ERROR_QUIET)
  if(failed)
    message(FATAL_ERROR "${nm} cannot read the objects of the floor '${floor}'")
  endif()
  string(REGEX MATCHALL "[^\n]+" lines "${text}")
  set(${out} "${lines}" PARENT_SCOPE)
endfunction()

function(list_folders out floor)
  set(folders ${sources_of_${floor}})
  list(FILTER folders INCLUDE REGEX "^/")
  list(TRANSFORM folders REPLACE "/[^/]*$" "")
  list(REMOVE_DUPLICATES folders)
  set(${out} "${folders}" PARENT_SCOPE)
endfunction()

function(check_includes floor folders)
  list(TRANSFORM folders APPEND "/*.[ch]")
  file(GLOB files RELATIVE ${root} ${folders})
  foreach(file IN LISTS files)
    file(STRINGS ${root}/${file} lines REGEX "^#include \"")
    foreach(line IN LISTS lines)
      string(REGEX REPLACE "^#include \"(.*)/[^/]*$" "\\1" folder "${line}")
      if(DEFINED floor_of_${root}/${folder})
        message(SEND_ERROR "${file} stands on the floor '${floor}', and has ${line} of "
                           "'${floor_of_${root}/${folder}}' above it")
      endif()
    endforeach()
  endforeach()
endfunction()

function(check_calls floor)
  list_symbols(lines ${floor} --undefined-only)
  foreach(line IN LISTS lines)
    string(REGEX MATCH "[^ ]+$" symbol "${line}")
    if(DEFINED floor_of_${symbol})
      string(REGEX MATCH "[^/]+\\.c" file "${line}")
      message(SEND_ERROR "${file} stands on the floor '${floor}', and uses ${symbol} of "
                         "'${floor_of_${symbol}}' above it")
    endif()
  endforeach()
endfunction()

# From the top down, so that all which has been noted lies above the floor in hand.
list(REVERSE floors)
foreach(floor IN LISTS floors)
  list_folders(folders ${floor})
  check_includes(${floor} "${folders}")
  check_calls(${floor})

  list_symbols(symbols ${floor} --defined-only)
  list(TRANSFORM symbols REPLACE "^.* " "")
  foreach(name IN LISTS folders symbols)
    set(floor_of_${name} ${floor})
  endforeach()
endforeach()
