cachescope_library(traces PUBLIC cachescope::support
                   PRIVATE cachescope::simd  PkgConfig::compression BZip2::BZip2
                           PkgConfig::xxhash simdjson::simdjson)
cachescope_precompile(cachescope_traces)
if(cachescope_HAS_ISAL)
  target_link_libraries(cachescope_traces PRIVATE PkgConfig::isal)
  set_source_files_properties(io/decompress.cpp PROPERTIES COMPILE_DEFINITIONS CACHESCOPE_ISAL)
endif()
