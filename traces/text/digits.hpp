#pragma once

#include <cstdint>
#include <cstring>
#include <string_view>

namespace cachescope {

constexpr bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }

/// Reads one to eight digits at once, as lanes of one word.
inline bool read_few_digits(const char* text, std::size_t length, std::uint64_t& number) {
  const auto byte = [text](std::size_t at) {
    return std::uint64_t{static_cast<std::uint8_t>(text[at])} << (8 * at);
  };
  std::uint64_t word = 0;
  if (length >= 4) {
    std::uint32_t first = 0;
    std::uint32_t last = 0;
    std::memcpy(&first, text, 4);
    std::memcpy(&last, text + length - 4, 4);
    word = first | std::uint64_t{last} << (8 * (length - 4));
  } else {
    word = byte(0) | byte(length / 2) | byte(length - 1);
  }
  // The shift leaves zeros as leading digits.
  word = (word ^ 0x3030303030303030) << (8 * (8 - length));
  const bool is_valid = ((word | (word + 0x7676767676767676)) & 0x8080808080808080) == 0;
  word = (word * 10 + (word >> 8)) & 0x00ff00ff00ff00ff;
  word = (word * 100 + (word >> 16)) & 0x0000ffff0000ffff;
  number = (word * 10'000 + (word >> 32)) & 0xffffffff;
  return is_valid;
}

/// `read_digits` for text that is empty or longer than eight bytes.
bool read_many_digits(std::string_view text, std::uint64_t& number);

/// Whether `text` is nothing but decimal digits, of a number that fits.
inline bool read_digits(std::string_view text, std::uint64_t& number) {
  if (text.size() - 1 < 8) return read_few_digits(text.data(), text.size(), number);
  return read_many_digits(text, number);
}

inline bool is_number(std::string_view text) {
  std::uint64_t ignored = 0;
  return read_digits(text, ignored);
}

}  // namespace cachescope
