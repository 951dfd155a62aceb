#pragma once

#include <string>
#include <string_view>

namespace cachescope {

/// The columns that printable UTF-8 takes on a terminal, whatever the user's locale: two for CJK
/// and emoji, and none for a combining mark.
std::size_t display_width(std::string_view text);

/// Ends text that has right-to-left letters with an invisible mark. Without it, a terminal that
/// knows of directions would draw the numbers that follow on its left.
std::string closed_to_the_right(std::string text);

}  // namespace cachescope
