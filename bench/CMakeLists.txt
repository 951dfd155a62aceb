find_package(benchmark REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
if(sources)
  add_executable(micro_benchmarks ${sources})
  target_link_libraries(micro_benchmarks PRIVATE cachescope::analyzers benchmark::benchmark_main)
endif()
