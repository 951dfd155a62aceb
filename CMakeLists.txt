cmake_minimum_required(VERSION 3.25)
project(cachescope VERSION 0.1.0 LANGUAGES CXX)

option(CACHESCOPE_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(CACHESCOPE_BENCHMARKS "Build the micro-benchmarks" OFF)
option(CACHESCOPE_WERROR "Treat warnings as errors" OFF)
set(CACHESCOPE_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

include(cmake/Toolchain.cmake)
include(cmake/Cuda.cmake)
include(cmake/Dependencies.cmake)
include(cmake/Targets.cmake)

# A folder may use only the folders above it; the linker enforces that.
add_subdirectory(support)
add_subdirectory(simd)
add_subdirectory(kernels)
add_subdirectory(traces)
add_subdirectory(analyzers)
add_subdirectory(host)

if(CACHESCOPE_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(examples/tuner)
endif()
if(CACHESCOPE_BENCHMARKS)
  add_subdirectory(bench)
endif()
