cachescope_library(analyzers PUBLIC cachescope::traces cachescope::simd cachescope::kernels
                   PRIVATE TBB::tbb PkgConfig::toml PkgConfig::pcre2 PkgConfig::compression)
