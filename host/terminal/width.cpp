#include "host/terminal/width.hpp"

#include <algorithm>
#include <clocale>
#include <cwchar>

namespace cachescope {
namespace {

bool is_ascii(std::string_view text) {
  return std::ranges::none_of(text, [](unsigned char byte) { return byte >= 0x80; });
}

/// Has the C library take text as UTF-8, on this thread and while it lives.
class Utf8Scope {
 public:
  Utf8Scope() : before_(uselocale(utf8())) {}
  ~Utf8Scope() { uselocale(before_); }
  Utf8Scope(const Utf8Scope&) = delete;
  Utf8Scope& operator=(const Utf8Scope&) = delete;

 private:
  /// Null where the system has none, and `uselocale` then changes nothing.
  static locale_t utf8() {
    static locale_t found = [] {
      locale_t plain = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
      return plain != nullptr ? plain : newlocale(LC_CTYPE_MASK, "en_US.UTF-8", nullptr);
    }();
    return found;
  }

  locale_t before_;
};

/// Needs a `Utf8Scope`. Leaves out bytes that are no character.
std::wstring decoded(std::string_view text) {
  std::wstring letters;
  while (!text.empty()) {
    std::mbstate_t state{};
    wchar_t letter = 0;
    const std::size_t length = std::mbrtowc(&letter, text.data(), text.size(), &state);
    const bool is_valid = length > 0 && length <= text.size();
    if (is_valid) letters += letter;
    text.remove_prefix(is_valid ? length : 1);
  }
  return letters;
}

/// The blocks that Unicode keeps for such scripts.
bool is_right_to_left(wchar_t letter) {
  const auto within = [&](wchar_t first, wchar_t last) {
    return letter >= first && letter <= last;
  };
  return within(0x590, 0x8ff) || within(0xfb1d, 0xfdff) || within(0xfe70, 0xfefc) ||
         within(0x10800, 0x10fff) || within(0x1e800, 0x1efff) || letter == 0x200f;
}

}  // namespace

std::size_t display_width(std::string_view text) {
  if (is_ascii(text)) return text.size();
  const Utf8Scope scope;
  std::size_t width = 0;
  for (const wchar_t letter : decoded(text)) {
    constexpr wchar_t first_emoji = 0x1f300;
    const int known = wcwidth(letter);
    // What is newer than the C library is most likely an emoji or an ideograph.
    width += known >= 0 ? known : letter >= first_emoji ? 2 : 1;
  }
  return width;
}

std::string closed_to_the_right(std::string text) {
  if (is_ascii(text)) return text;
  const Utf8Scope scope;
  if (std::ranges::any_of(decoded(text), is_right_to_left)) text += "\u200e";
  return text;
}

}  // namespace cachescope
