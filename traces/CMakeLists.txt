cachescope_library(traces PUBLIC cachescope::support
                   PRIVATE cachescope::simd  PkgConfig::compression BZip2::BZip2
                           PkgConfig::xxhash simdjson::simdjson)
cachescope_precompile(cachescope_traces)
cachescope_batch(top keyspace rules)
cachescope_batch(io native writers)
cachescope_optimize("${cachescope_moderately}" generators prompts)
