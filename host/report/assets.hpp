#pragma once

#include <string_view>

// Files that the build embeds: see cmake/ReportAssets.cmake.
namespace cachescope::report::assets {

extern const std::string_view chart_library;
extern const std::string_view script;
extern const std::string_view style;

}  // namespace cachescope::report::assets
