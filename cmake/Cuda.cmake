# CUDA is on wherever nvcc is found. It changes how no other file is compiled.
find_program(CACHESCOPE_NVCC nvcc HINTS ENV CUDA_PATH PATHS /usr/local/cuda PATH_SUFFIXES bin)
if(CACHESCOPE_NVCC OR CMAKE_CUDA_COMPILER)
  set(cachescope_has_nvcc ON)
else()
  set(cachescope_has_nvcc OFF)
endif()
option(CACHESCOPE_CUDA "Build the CUDA back end" ${cachescope_has_nvcc})

if(CACHESCOPE_CUDA)
  if(NOT CMAKE_CUDA_COMPILER AND CACHESCOPE_NVCC AND NOT DEFINED ENV{CUDACXX})
    set(CMAKE_CUDA_COMPILER ${CACHESCOPE_NVCC})
  endif()
  # Machine code for Ampere, Ada and Hopper. The driver compiles the PTX for Turing and for
  # everything later.
  if(NOT DEFINED CMAKE_CUDA_ARCHITECTURES AND NOT DEFINED ENV{CUDAARCHS})
    set(CMAKE_CUDA_ARCHITECTURES 75-virtual 80-real 90)
  endif()
  enable_language(CUDA)
endif()
