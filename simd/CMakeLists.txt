cachescope_library(simd PUBLIC cachescope::support PRIVATE PkgConfig::highway)
# Highway compiles a source once for each instruction set, by having it include itself.
cachescope_sources(sources ${CMAKE_CURRENT_SOURCE_DIR})
set_source_files_properties(${sources} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
