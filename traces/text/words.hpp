#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <string_view>

// Takes the words of a line from its front, for logs whose fields stand between blanks.
namespace cachescope {

constexpr bool is_blank(char letter) { return letter == ' ' || letter == '\t'; }

/// As `text.find(letter)`. Within a few dozen bytes, that call would take longer than the search.
inline std::size_t find_nearby(std::string_view text, char letter) {
  constexpr std::uint64_t ones = 0x0101010101010101;
  constexpr std::size_t nearby = 48;
  std::size_t at = 0;
  for (; at + 8 <= std::min(text.size(), nearby); at += 8) {
    std::uint64_t word = 0;
    std::memcpy(&word, text.data() + at, 8);
    word ^= ones * static_cast<std::uint8_t>(letter);
    // Marks the first byte that is 0, and perhaps later ones that are not.
    if (const std::uint64_t marks = (word - ones) & ~word & (ones << 7))
      return at + static_cast<std::size_t>(std::countr_zero(marks)) / 8;
  }
  return text.find(letter, at);
}

inline void skip_blanks(std::string_view& rest) {
  while (!rest.empty() && is_blank(rest.front())) rest.remove_prefix(1);
}

/// Moves past a word and the blanks after it. Empty at the end.
inline std::string_view take_word(std::string_view& rest) {
  const std::string_view word(rest.begin(), std::ranges::find_if(rest, is_blank));
  rest.remove_prefix(word.size());
  skip_blanks(rest);
  return word;
}

/// Whether a word is one of those that stand between blanks in `list`.
inline bool is_among(std::string_view word, std::string_view list) {
  while (!list.empty()) {
    if (take_word(list) == word) return true;
  }
  return false;
}

inline void skip_words(std::string_view& rest, int count) {
  for (int word = 0; word < count; ++word) take_word(rest);
}

/// The same for a field from `open` to the `close` that ends a word, without those two. False, and
/// no move, where there is none.
inline bool take_between(std::string_view& rest, char open, char close, std::string_view& field) {
  if (!rest.starts_with(open)) return false;
  for (std::size_t at = rest.find(close, 1); at != std::string_view::npos;
       at = rest.find(close, at + 1)) {
    if (at + 1 < rest.size() && !is_blank(rest[at + 1])) continue;
    field = rest.substr(1, at - 1);
    rest.remove_prefix(at + 1);
    skip_blanks(rest);
    return true;
  }
  return false;
}

}  // namespace cachescope
