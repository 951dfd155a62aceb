# Compiler and linker settings that every target shares.
if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

find_program(CACHESCOPE_CCACHE ccache)
if(CACHESCOPE_CCACHE AND NOT DEFINED CMAKE_CXX_COMPILER_LAUNCHER)
  # Relative paths let one cache serve every clone. Precompiled headers need the sloppiness.
  set(CMAKE_CXX_COMPILER_LAUNCHER
      ${CMAKE_COMMAND} -E env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR}
      CCACHE_SLOPPINESS=pch_defines,time_macros ${CACHESCOPE_CCACHE})
endif()
set(CMAKE_CUDA_COMPILER_LAUNCHER ${CMAKE_CXX_COMPILER_LAUNCHER})

include(CheckLinkerFlag)
check_linker_flag(CXX -fuse-ld=mold CACHESCOPE_HAVE_MOLD)
if(CACHESCOPE_HAVE_MOLD)
  add_link_options($<HOST_LINK:-fuse-ld=mold>)
endif()

# Fused multiply-adds would make results depend on the instruction set.
set(cachescope_flags -ffp-contract=off)
# Looking for warnings takes time, so only the build that heeds them does. Options structs are
# filled by name, so fields left at their defaults are intended.
if(CACHESCOPE_WERROR)
  list(PREPEND cachescope_flags -Wall -Wextra -Wshadow -Wno-missing-field-initializers)
  list(APPEND cachescope_flags -Werror)
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  # GCC 12 warns falsely inside std::string's operator+ (GCC bug 105329).
  list(APPEND cachescope_flags -Wno-restrict -Wno-stringop-overflow)
endif()
if(CACHESCOPE_UNITY AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # GCC takes an included source for a header, where an unnamed namespace would be a mistake. Most
  # batches fit in 512 MiB without its collecting garbage.
  list(APPEND cachescope_flags -Wno-subobject-linkage --param=ggc-min-heapsize=524288)
  # A batch would use up the usual allowance for inlining, and read text a quarter more slowly.
  list(APPEND cachescope_flags --param=inline-unit-growth=200)
endif()
if(CACHESCOPE_SANITIZE)
  list(APPEND cachescope_flags -fsanitize=${CACHESCOPE_SANITIZE} -fno-sanitize-recover=all)
  add_link_options(-fsanitize=${CACHESCOPE_SANITIZE})
endif()
if(CACHESCOPE_FUZZ)
  # Tracing comparisons would take a third of the time; the seeds supply the magic numbers.
  list(APPEND cachescope_flags -fsanitize=fuzzer-no-link -fno-sanitize-coverage=trace-cmp
       -DFUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION)
endif()
add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:${cachescope_flags}>")
