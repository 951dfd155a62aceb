# Builds the whole package in <build>/python, from where it can be imported without installing.
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir RESULT_VARIABLE lacks_nanobind
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
if(lacks_nanobind)
  message(FATAL_ERROR "The Python module needs: ${Python_EXECUTABLE} -m pip install nanobind")
endif()
find_package(nanobind CONFIG REQUIRED)

set(package ${PROJECT_BINARY_DIR}/python/cachescope)
file(MAKE_DIRECTORY ${package})
cachescope_sources(sources ${CMAKE_CURRENT_SOURCE_DIR})
nanobind_add_module(_core NB_SUPPRESS_WARNINGS ${sources})
target_link_libraries(_core PRIVATE cachescope::host)
cachescope_unite(_core)
set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})
# Our warnings are for our code.
target_compile_options(nanobind-static PRIVATE -w)
set_target_properties(nanobind-static PROPERTIES UNITY_BUILD ${CACHESCOPE_UNITY}
                      UNITY_BUILD_BATCH_SIZE 0)

file(GLOB modules CONFIGURE_DEPENDS cachescope/*.*)
foreach(module IN LISTS modules)
  configure_file(${module} ${package}/ COPYONLY)
endforeach()

add_custom_command(OUTPUT ${package}/_commands.py DEPENDS _core write_commands.py
                   COMMAND ${Python_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/write_commands.py ${package})
add_custom_target(python_package ALL DEPENDS ${package}/_commands.py)
