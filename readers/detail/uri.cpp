#include "readers/detail/uri.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <cstdint>
#include <cstring>
#include <ranges>

#include "support/text.hpp"
#include "traces/text/coded_byte.hpp"

namespace cachescope::proxy {
namespace {

constexpr std::uint64_t each_byte = 0x0101'0101'0101'0101;

/// The high bit of each byte of `word` that is `letter`.
constexpr std::uint64_t bytes_equal(std::uint64_t word, char letter) {
  constexpr std::uint64_t low_bits = 0x7f7f'7f7f'7f7f'7f7f;
  word ^= each_byte * static_cast<unsigned char>(letter);
  return ~(((word & low_bits) + low_bits) | word | low_bits);
}

/// Resolves the last segment of `text`, which has just ended. False above the root.
bool resolve_dots(std::string& text) {
  if (text.ends_with("/.")) text.pop_back();
  if (!text.ends_with("/..")) return true;
  text.resize(text.size() - 3);
  if (text.empty()) return false;
  text.resize(text.rfind('/') + 1);
  return true;
}

}  // namespace

bool is_plain(std::string_view target) {
  const auto oddities = [](std::uint64_t word) {
    // A dot differs from a slash in its lowest bit.
    return bytes_equal(word, '%') | bytes_equal(word, '\\') |
           (bytes_equal(word, '/') << 8 & bytes_equal(word | each_byte, '/'));
  };
  std::uint64_t word = 0;
  if (target.size() < sizeof word) {
    for (const char letter : std::views::reverse(target))
      word = word << 8 | static_cast<unsigned char>(letter);
    return oddities(word) == 0;
  }
  // The words overlap, so that each pair of letters lies within one.
  const std::size_t last = target.size() - sizeof word;
  for (std::size_t at = 0;; at = std::min(at + sizeof word - 1, last)) {
    std::memcpy(&word, &target[at], sizeof word);
    if (oddities(word) != 0) return false;
    if (at == last) return true;
  }
}

std::optional<std::string_view> normal_path(std::string_view path, bool merges_slashes,
                                            std::string& text) {
  if (is_plain(path)) return path;
  text.clear();
  for (std::size_t at = 0; at < path.size(); ++at) {
    char letter = path[at];
    if (letter == '%') {
      letter = coded_byte(path.substr(at + 1)).value_or('\0');
      if (letter == '\0') return std::nullopt;
      at += 2;
    }
    if (letter == '/') {
      const std::size_t length = text.size();
      if (!resolve_dots(text)) return std::nullopt;
      if (text.size() < length || (merges_slashes && text.ends_with('/'))) continue;
    }
    text += letter;
  }
  if (!resolve_dots(text)) return std::nullopt;
  return text;
}

void append_escaped(std::string_view path, std::string& text) {
  constexpr std::string_view reserved = "\"#%<>?\\^`{|}";
  for (const char letter : path) {
    if (letter > ' ' && letter <= '~' && reserved.find(letter) == std::string_view::npos) {
      text += letter;
    } else {
      text += fmt::format("%{:02X}", static_cast<unsigned char>(letter));
    }
  }
}

std::string_view unescaped(std::string_view logged, std::string& text) {
  if (logged.find('\\') == std::string_view::npos) return logged;
  text.clear();
  while (!logged.empty()) {
    const auto byte = logged.starts_with("\\x") ? coded_byte(logged.substr(2)) : std::nullopt;
    text += byte.value_or(logged.front());
    logged.remove_prefix(byte ? 4 : 1);
  }
  return text;
}

std::string_view value_named(std::string_view pairs, char separator, std::string_view name) {
  const auto lower = [](unsigned char letter) { return static_cast<char>(std::tolower(letter)); };
  while (!pairs.empty()) {
    const std::size_t end = std::min(pairs.find(separator), pairs.size());
    const std::string_view pair = trim(pairs.substr(0, end));
    if (pair.size() > name.size() && pair[name.size()] == '=' &&
        std::ranges::equal(pair.substr(0, name.size()), name, {}, lower))
      return pair.substr(name.size() + 1);
    pairs.remove_prefix(std::min(end + 1, pairs.size()));
  }
  return {};
}

}  // namespace cachescope::proxy
