#include "simd/text_scan.hpp"

#include <bit>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/text_scan.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace cachescope::simd::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr std::size_t block = 64;
using Bytes = hn::CappedTag<std::uint8_t, block>;

const std::uint8_t* bytes_of(const char* text) {
  return reinterpret_cast<const std::uint8_t*>(text);
}

/// One bit per byte of a block.
HWY_INLINE std::uint64_t match(const char* text, std::array<char, 3> wanted) {
  const Bytes tag;
  std::uint64_t bits = 0;
  for (std::size_t lane = 0; lane < block; lane += hn::Lanes(tag)) {
    const auto bytes = hn::LoadU(tag, bytes_of(text) + lane);
    const auto first = hn::Eq(bytes, hn::Set(tag, static_cast<std::uint8_t>(wanted[0])));
    const auto second = hn::Eq(bytes, hn::Set(tag, static_cast<std::uint8_t>(wanted[1])));
    const auto third = hn::Eq(bytes, hn::Set(tag, static_cast<std::uint8_t>(wanted[2])));
    std::uint64_t part = 0;
    hn::StoreMaskBits(tag, hn::Or(hn::Or(first, second), third),
                      reinterpret_cast<std::uint8_t*>(&part));
    bits |= part << lane;
  }
  return bits;
}

/// Writes in whole groups, past the last offset, so that the branch seldom depends on the text.
HWY_INLINE std::uint32_t* write_offsets(std::uint64_t bits, std::size_t base, std::uint32_t* out) {
  std::uint32_t* const end = out + hwy::PopCount(bits);
  do {
    for (std::size_t step = 0; step < find_all_slack; ++step) {
      *out++ =
          static_cast<std::uint32_t>(base) + static_cast<std::uint32_t>(std::countr_zero(bits));
      bits &= bits - 1;
    }
  } while (bits != 0);
  return end;
}

}  // namespace

std::size_t find_all(std::string_view text, std::array<char, 3> wanted, std::uint32_t* offsets) {
  std::uint32_t* out = offsets;
  std::size_t at = 0;
  for (; at + block <= text.size(); at += block) {
    out = write_offsets(match(text.data() + at, wanted), at, out);
  }
  if (at < text.size()) {
    std::array<char, block> tail{};
    const std::size_t length = text.copy(tail.data(), block, at);
    out = write_offsets(match(tail.data(), wanted) & ((std::uint64_t{1} << length) - 1), at, out);
  }
  return static_cast<std::size_t>(out - offsets);
}

std::size_t plain_ascii_length(std::string_view text) {
  const Bytes tag;
  std::size_t at = 0;
  for (; at + hn::Lanes(tag) < text.size(); at += hn::Lanes(tag)) {
    const auto bytes = hn::LoadU(tag, bytes_of(&text[at]));
    const auto next = hn::LoadU(tag, bytes_of(&text[at + 1]));
    const auto lone_return =
        hn::AndNot(hn::Eq(next, hn::Set(tag, '\n')), hn::Eq(bytes, hn::Set(tag, '\r')));
    if (!hn::AllFalse(tag, hn::Or(lone_return, hn::TestBit(bytes, hn::Set(tag, 0x80))))) break;
  }
  for (; at < text.size(); ++at) {
    const bool is_lone_return = text[at] == '\r' && !text.substr(at).starts_with("\r\n");
    if (is_lone_return || (text[at] & 0x80) != 0) break;
  }
  return at;
}

}  // namespace cachescope::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cachescope::simd {

HWY_EXPORT(find_all);
HWY_EXPORT(plain_ascii_length);

std::size_t find_all(std::string_view text, std::array<char, 3> wanted, std::uint32_t* offsets) {
  return HWY_DYNAMIC_DISPATCH(find_all)(text, wanted, offsets);
}

std::size_t plain_ascii_length(std::string_view text) {
  return HWY_DYNAMIC_DISPATCH(plain_ascii_length)(text);
}

}  // namespace cachescope::simd
#endif
