#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace cachescope {

std::string_view trim(std::string_view text);
std::string lower_case(std::string_view text);
/// Empty parts are kept, so that callers can refuse them.
std::vector<std::string_view> split(std::string_view text, char separator);
std::string join(std::span<const std::string_view> parts, std::string_view separator = ", ");

/// The length of the character that starts some text; 0 if it is not valid UTF-8.
std::size_t utf8_length(std::string_view text);

/// Text that is safe on a terminal and is valid UTF-8: control characters, direction overrides and
/// stray bytes become \xHH.
std::string printable(std::string_view text);

/// "unknown policy 'lur' (did you mean 'lru'?); choose from fifo, lru".
std::string unknown_name(std::string_view kind, std::string_view name,
                         std::span<const std::string_view> known);

}  // namespace cachescope
