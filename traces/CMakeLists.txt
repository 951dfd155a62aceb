cachescope_library(traces PUBLIC cachescope::support PRIVATE cachescope::simd TBB::tbb)
