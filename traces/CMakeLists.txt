cachescope_library(traces PUBLIC cachescope::support
                   PRIVATE cachescope::simd TBB::tbb PkgConfig::compression BZip2::BZip2
                           PkgConfig::xxhash)
