# Every .cpp below `directory`, so that a new file needs no build list.
function(cachescope_sources result directory)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${directory}/*.cpp)
  set(${result} ${sources} PARENT_SCOPE)
endfunction()

# A wheel has no forwarders. ccache spells a missing folder otherwise, and would serve it nothing.
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/forwarders)

# The current folder as the static library cachescope::<name>.
function(cachescope_library name)
  cachescope_sources(sources ${CMAKE_CURRENT_SOURCE_DIR})
  list(FILTER sources EXCLUDE REGEX "/host/(main\\.cpp$|python/)")
  add_library(cachescope_${name} STATIC ${sources})
  add_library(cachescope::${name} ALIAS cachescope_${name})
  target_include_directories(cachescope_${name} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>
                             $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/forwarders>
                             $<INSTALL_INTERFACE:include/cachescope> $<INSTALL_INTERFACE:include>)
  set_target_properties(cachescope_${name} PROPERTIES EXPORT_NAME ${name})
  target_compile_features(cachescope_${name} PUBLIC cxx_std_20)
  target_link_libraries(cachescope_${name} ${ARGN})
  cachescope_unite(cachescope_${name})
endfunction()

# For code off the hot path, where compile time matters more than run time.
function(cachescope_compile_quickly target)
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-Og>)
endfunction()

# The sources that `ARGN` names: files without their ending, and folders.
function(cachescope_named_sources result)
  set(all "")
  foreach(name IN LISTS ARGN)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${name}/*.cpp)
    if(NOT sources)
      set(sources ${name}.cpp)
    endif()
    list(APPEND all ${sources})
  endforeach()
  set(${result} ${all} PARENT_SCOPE)
endfunction()

# Gives the named sources and folders other optimisation `flags` than their target's, in a release.
function(cachescope_optimize flags)
  cachescope_named_sources(sources ${ARGN})
  if(CMAKE_BUILD_TYPE STREQUAL "Release")
    set_source_files_properties(${sources} PROPERTIES COMPILE_OPTIONS "${flags}"
                                SKIP_PRECOMPILE_HEADERS ON)
  endif()
endfunction()
# A fifth quicker to compile than -O3, whose unrolling does little for code that chases pointers.
set(cachescope_moderately -O2 -ftree-vectorize)

# Makes one batch of small folders, each of which would spend most of its time on the headers.
function(cachescope_batch name)
  cachescope_named_sources(sources ${ARGN})
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${name})
endfunction()

# Parses the standard headers, and any that are named, once: they are a third of a file's time.
function(cachescope_precompile target)
  if(NOT CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    return()
  endif()
  set(headers algorithm any array bit cmath cstdint functional limits map memory numeric optional
      set span stdexcept string string_view utility vector fmt/core.h ${ARGN})
  list(TRANSFORM headers REPLACE "(.+)" "<\\1>")
  target_precompile_headers(${target} PRIVATE ${headers})
endfunction()
