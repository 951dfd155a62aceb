#include "traces/text/digits.hpp"

namespace cachescope {

bool read_many_digits(std::string_view text, std::uint64_t& number) {
  if (text.empty()) return false;
  const char* const digits = text.data();
  std::size_t at = (text.size() - 1) % 8 + 1;
  if (!read_few_digits(digits, at, number)) return false;
  for (; at < text.size(); at += 8) {
    std::uint64_t group = 0;
    if (!read_few_digits(digits + at, 8, group) ||
        __builtin_mul_overflow(number, 100'000'000U, &number) ||
        __builtin_add_overflow(number, group, &number)) {
      return false;
    }
  }
  return true;
}

}  // namespace cachescope
