#pragma once

#include <string>
#include <string_view>

namespace cachescope {

/// Breaks text between words into lines of at most `width` columns, each starting with `indent`.
/// The last has no line break.
std::string wrapped(std::string_view text, std::size_t width, std::string_view indent = "");

}  // namespace cachescope
