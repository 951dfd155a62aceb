cachescope_library(host PUBLIC cachescope::readers
                   PRIVATE $<BUILD_INTERFACE:CLI11::CLI11>
                           $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
cachescope_compile_quickly(cachescope_host)
cachescope_precompile(cachescope_host)
# Tables can have millions of cells.
cachescope_optimize(-O2 tables/table tables/outcome_table)
cachescope_batch(top terminal)
include(${PROJECT_SOURCE_DIR}/cmake/ReportAssets.cmake)
cachescope_embed_report_assets(cachescope_host)
set_source_files_properties(version.cpp PROPERTIES
                            COMPILE_DEFINITIONS CACHESCOPE_VERSION="${PROJECT_VERSION}")

add_executable(cachescope main.cpp)
target_link_libraries(cachescope PRIVATE cachescope::host)
set_target_properties(cachescope PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

if(CACHESCOPE_PYTHON)
  add_subdirectory(python)
endif()
