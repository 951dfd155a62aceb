# Embeds Chart.js, and the report's own script and style, in a target.
find_file(CACHESCOPE_CHART_JS chart.min.js
          PATHS /usr/share/javascript/chart.js /usr/local/share/javascript/chart.js
          DOC "chart.min.js of Chart.js 3 (Debian: libjs-chart.js)" REQUIRED)

function(cachescope_embed_report_assets target)
  set(chart_library_files ${CACHESCOPE_CHART_JS})
  set(style_files page.css)
  set(script_files measures.js elements.js plot.js lines.js bars.js heat_map.js table.js page.js)

  set(source "#include \"host/report/assets.hpp\"\nnamespace cachescope::report::assets {\n")
  foreach(asset chart_library style script)
    string(APPEND source "const std::string_view ${asset} = R\"embedded(\n")
    foreach(file ${${asset}_files})
      cmake_path(ABSOLUTE_PATH file BASE_DIRECTORY ${PROJECT_SOURCE_DIR}/host/report/assets)
      set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
      file(READ ${file} contents)
      string(APPEND source "${contents}")
    endforeach()
    string(APPEND source ")embedded\";\n")
  endforeach()
  file(CONFIGURE OUTPUT report_assets.cpp CONTENT "@source@}\n" @ONLY)
  target_sources(${target} PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/report_assets.cpp)
endfunction()
