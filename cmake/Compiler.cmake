# How everything is compiled. Inside another project, none of this reaches beyond our own folder.
if(PMSIM_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
  endif()
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
else()
  # The parent's flags reach us. Its warnings are no reason to stop, nor its maths ours.
  add_compile_options(-Wno-error -fno-fast-math)
  # Its tests are mostly built without optimisation, and would then crawl through a simulated day.
  string(TOUPPER "${CMAKE_BUILD_TYPE}" build_type)
  if(NOT " ${CMAKE_C_FLAGS} ${CMAKE_C_FLAGS_${build_type}}" MATCHES " -O")
    add_compile_options(-O2)
  endif()
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)

add_compile_definitions(_GNU_SOURCE)
# A fused multiply-add rounds differently, and a seed must mean the same on every machine.
add_compile_options(-ffp-contract=off -Wall -Wextra)
set(PMSIM_STRICT_WARNINGS -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla)
if(PMSIM_WERROR)
  add_compile_options(-Werror)
endif()

# The way of a request leads through a dozen small modules, and this inlines across them.
if(PMSIM_IS_TOP_LEVEL AND CMAKE_BUILD_TYPE STREQUAL Release
   AND NOT DEFINED CMAKE_INTERPROCEDURAL_OPTIMIZATION)
  include(CheckIPOSupported)
  check_ipo_supported(RESULT CMAKE_INTERPROCEDURAL_OPTIMIZATION)
endif()

if(PMSIM_SANITIZE)
  set(PMSIM_SANITIZERS -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  add_compile_options(${PMSIM_SANITIZERS} -fno-omit-frame-pointer)
  add_link_options(${PMSIM_SANITIZERS})
endif()

option(PMSIM_FUZZ "Build the fuzzers; this needs clang, PMSIM_TESTS and PMSIM_SANITIZE" OFF)
if(PMSIM_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()
