cachescope_library(analyzers PUBLIC cachescope::traces cachescope::simd cachescope::kernels PRIVATE TBB::tbb)
