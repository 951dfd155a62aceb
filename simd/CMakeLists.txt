cachescope_library(simd PUBLIC cachescope::support PRIVATE PkgConfig::highway)
