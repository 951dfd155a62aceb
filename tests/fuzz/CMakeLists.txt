if(CACHESCOPE_FUZZ)
  add_executable(read_fuzzer read_fuzzer.cpp)
  target_link_options(read_fuzzer PRIVATE -fsanitize=fuzzer)
  # Instrumented builds are slow, and much of their time goes on these headers.
  target_precompile_headers(cachescope_traces PRIVATE <algorithm> <functional> <memory> <optional>
                            <span> <string> <vector> <fmt/core.h>)
else()
  # Compiled and not linked, so that it keeps up with the code that it calls.
  add_library(read_fuzzer OBJECT read_fuzzer.cpp)
endif()
target_link_libraries(read_fuzzer PRIVATE cachescope::traces)
