#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>

namespace cachescope::simd {

/// How many entries beyond the length of its text `find_all` may write.
inline constexpr std::size_t find_all_slack = 16;

/// Writes the offset of every byte of `text` that is one of `wanted`, and returns how many there
/// are.
std::size_t find_all(std::string_view text, std::array<char, 3> wanted, std::uint32_t* offsets);

/// The length of the longest start of `text` that is ASCII and has a line feed after each carriage
/// return.
std::size_t plain_ascii_length(std::string_view text);

}  // namespace cachescope::simd
