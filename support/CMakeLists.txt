cachescope_library(support PUBLIC fmt::fmt PRIVATE TBB::tbb)
