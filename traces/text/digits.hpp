#pragma once

#include <charconv>
#include <cstdint>
#include <string_view>

namespace cachescope {

/// Whether `text` is nothing but decimal digits, of a number that fits.
inline bool read_digits(std::string_view text, std::uint64_t& number) {
  const char* first = text.data();
  const auto [end, error] = std::from_chars(first, first + text.size(), number);
  return error == std::errc{} && end == first + text.size();
}

}  // namespace cachescope
