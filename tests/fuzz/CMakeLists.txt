if(CACHESCOPE_FUZZ)
  # Instrumented builds are slow: this takes the parsers without the rest of their libraries, and
  # compiles the headers on which most of the time would go only once.
  set(parsers
      analyzers/cache_size analyzers/size_grid
      analyzers/proxy/cluster readers/nginx_conf readers/request_log
      analyzers/simulation/parameter analyzers/simulation/policy analyzers/simulation/spec
      analyzers/sla/disk readers/sla_model readers/sla_query_log readers/model_config
      host/options/tenant_files host/options/tenant_list host/tables/outcome_table host/tables/table
      tests/testing/files)
  list(TRANSFORM parsers REPLACE "(.+)" "${PROJECT_SOURCE_DIR}/\\1.cpp")
  cachescope_sources(nginx_parts ${PROJECT_SOURCE_DIR}/readers/detail)
  add_library(fuzzed_parsers STATIC fuzzer.cpp one_format.cpp ${parsers} ${nginx_parts})
  target_link_libraries(fuzzed_parsers PUBLIC cachescope::traces
                        PRIVATE PkgConfig::toml PkgConfig::pcre2 PkgConfig::compression
                                nlohmann_json::nlohmann_json)
  foreach(library cachescope_traces fuzzed_parsers)
    target_precompile_headers(${library} PRIVATE <algorithm> <functional> <memory> <optional> <span>
                              <string> <vector> <fmt/core.h>)
  endforeach()
  target_link_options(fuzzed_parsers INTERFACE -fsanitize=fuzzer)
else()
  # Without libFuzzer, each target only replays the inputs that it is given.
  add_library(fuzzed_parsers STATIC fuzzer.cpp one_format.cpp replay.cpp)
  target_link_libraries(fuzzed_parsers PUBLIC cachescope::host cachescope_testing)
  cachescope_compile_quickly(fuzzed_parsers)
endif()

add_custom_target(fuzzers)
file(GLOB fuzzers CONFIGURE_DEPENDS *_fuzzer.cpp)
foreach(source ${fuzzers})
  cmake_path(GET source STEM name)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE fuzzed_parsers)
  cachescope_compile_quickly(${name})
  add_dependencies(fuzzers ${name})
endforeach()
