cachescope_library(support PUBLIC fmt::fmt PRIVATE TBB::tbb)
if(CACHESCOPE_SANITIZE MATCHES thread)
  # These only hand work to oneTBB, and say in what order: see ordering.hpp.
  set_source_files_properties(parallel.cpp pipeline.cpp PROPERTIES COMPILE_OPTIONS -fno-sanitize=thread
                              COMPILE_DEFINITIONS CACHESCOPE_THREAD_SANITIZER)
endif()
