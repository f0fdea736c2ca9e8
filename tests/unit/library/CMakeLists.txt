pmsim_check_suites(library pmsim::static Threads::Threads PkgConfig::INIH)

set(heap ${PROJECT_SOURCE_DIR}/tests/library/failing_malloc.c)
target_sources(check_library PRIVATE ${heap})
set_source_files_properties(${heap} PROPERTIES COMPILE_OPTIONS "-fno-sanitize=all;-fno-builtin")
set_target_properties(check_library PROPERTIES INTERPROCEDURAL_OPTIMIZATION OFF)

include(CheckSymbolExists)
set(CMAKE_REQUIRED_LIBRARIES PkgConfig::INIH)
check_symbol_exists(ini_max_line ini.h PMSIM_INIH_HAS_OPTIONS)
target_compile_definitions(check_library PRIVATE $<$<BOOL:${PMSIM_INIH_HAS_OPTIONS}>:INIH_HAS_OPTIONS>
                           $<$<BOOL:${PMSIM_INIH_COPY}>:HAS_PRIVATE_INIH>)
