cachescope_library(kernels PUBLIC cachescope::support PRIVATE TBB::tbb)
set_source_files_properties(on_tbb.cpp PROPERTIES
                            COMPILE_DEFINITIONS THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_TBB)
if(CACHESCOPE_SANITIZE MATCHES undefined)
  # Thrust 1.17 picks a system by binding a reference to a null pointer, which it never reads.
  set_source_files_properties(on_tbb.cpp PROPERTIES COMPILE_OPTIONS -fno-sanitize=null)
endif()
if(CACHESCOPE_SANITIZE MATCHES thread)
  # Thrust calls oneTBB itself, in an order that ThreadSanitizer cannot see.
  set_source_files_properties(on_tbb.cpp PROPERTIES COMPILE_OPTIONS -fno-sanitize=thread)
endif()
# nvcc brings a Thrust of its own.
target_include_directories(cachescope_kernels SYSTEM PRIVATE
                           $<$<COMPILE_LANGUAGE:CXX>:${CACHESCOPE_THRUST_INCLUDE_DIR}>)

if(CACHESCOPE_CUDA)
  target_sources(cachescope_kernels PRIVATE on_cuda.cu)
  set_source_files_properties(without_cuda.cpp PROPERTIES HEADER_FILE_ONLY ON)
  # The host's part only starts kernels; the device's is optimised whatever the host's level.
  string(REPLACE -O3 -O1 CMAKE_CUDA_FLAGS_RELEASE "${CMAKE_CUDA_FLAGS_RELEASE}")
  set_source_files_properties(on_cuda.cu PROPERTIES
                              COMPILE_OPTIONS "--extended-lambda;--expt-relaxed-constexpr")
  set_target_properties(cachescope_kernels PROPERTIES CUDA_STANDARD 17 CUDA_VISIBILITY_PRESET hidden)
endif()
