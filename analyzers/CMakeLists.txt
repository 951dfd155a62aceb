cachescope_library(analyzers PUBLIC cachescope::traces cachescope::simd PRIVATE TBB::tbb)
