#pragma once

#include <charconv>
#include <optional>
#include <string_view>

namespace cachescope {

/// From the two hexadecimal digits at the start of `text`, as follow `%` or `\x`.
inline std::optional<char> coded_byte(std::string_view text) {
  unsigned byte = 0;
  if (text.size() < 2 || std::from_chars(&text[0], &text[0] + 2, byte, 16).ptr != &text[0] + 2)
    return std::nullopt;
  return static_cast<char>(byte);
}

}  // namespace cachescope
