#include "support/quantity.hpp"

#include <fmt/core.h>

#include <array>
#include <charconv>
#include <cmath>
#include <span>

#include "support/error.hpp"
#include "support/text.hpp"

namespace cachescope {
namespace {

struct Suffix {
  std::string_view name;
  double factor;
};

constexpr auto byte_suffixes = std::to_array<Suffix>({{"kib", 0x1p10},
                                                      {"mib", 0x1p20},
                                                      {"gib", 0x1p30},
                                                      {"tib", 0x1p40},
                                                      {"pib", 0x1p50},
                                                      {"kb", 1e3},
                                                      {"mb", 1e6},
                                                      {"gb", 1e9},
                                                      {"tb", 1e12},
                                                      {"pb", 1e15},
                                                      {"b", 1}});
// Output uses the first that divides a duration.
constexpr auto time_suffixes = std::to_array<Suffix>({{"d", 864e8},
                                                      {"h", 36e8},
                                                      {"m", 6e7},
                                                      {"s", 1e6},
                                                      {"ms", 1e3},
                                                      {"us", 1},
                                                      {"µs", 1},
                                                      {"min", 6e7},
                                                      {"w", 6048e8}});

template <class Number>
std::optional<Number> from_text(std::string_view text) {
  Number value{};
  const char* first = text.data();
  const auto [end, error] = std::from_chars(first, first + text.size(), value);
  if (error != std::errc{} || end != first + text.size()) return std::nullopt;
  return value;
}

/// A whole number of base units; a fraction of a larger unit is rounded.
std::optional<std::uint64_t> with_suffix(std::string_view text, std::span<const Suffix> suffixes) {
  const std::string lowered = lower_case(trim(text));
  for (const Suffix& suffix : suffixes) {
    if (!lowered.ends_with(suffix.name)) continue;
    const auto digits = std::string_view(lowered).substr(0, lowered.size() - suffix.name.size());
    const auto number = try_number(digits);
    if (!number || *number < 0 || *number * suffix.factor >= 0x1p62) continue;
    if (suffix.factor == 1) return try_count(digits);
    return static_cast<std::uint64_t>(std::llround(*number * suffix.factor));
  }
  return std::nullopt;
}

template <class Value>
Value required(const std::optional<Value>& value, std::string_view text, std::string_view forms) {
  if (!value) throw UsageError(fmt::format("'{}' is not {}", text, forms));
  return *value;
}

}  // namespace

std::optional<double> try_number(std::string_view text) {
  const auto number = from_text<double>(trim(text));
  return number && std::isfinite(*number) ? number : std::nullopt;
}

std::optional<std::uint64_t> try_count(std::string_view text) {
  if (const auto whole = from_text<std::uint64_t>(trim(text))) return whole;
  const auto number = try_number(text);
  if (!number || *number < 0 || *number > 0x1p53 || *number != std::floor(*number)) return {};
  return static_cast<std::uint64_t>(*number);
}

std::optional<std::uint64_t> try_bytes(std::string_view text) {
  return with_suffix(text, byte_suffixes);
}

std::optional<double> try_percent(std::string_view text) {
  text = trim(text);
  if (!text.ends_with('%')) return std::nullopt;
  const auto number = try_number(text.substr(0, text.size() - 1));
  return number ? std::optional(*number / 100) : std::nullopt;
}

std::optional<Time> try_duration(std::string_view text) {
  const auto duration = with_suffix(text, time_suffixes);
  return duration ? std::optional(static_cast<Time>(*duration)) : std::nullopt;
}

double parse_number(std::string_view text) { return required(try_number(text), text, "a number"); }

std::uint64_t parse_count(std::string_view text) {
  return required(try_count(text), text, "a whole number, such as 5000 or 2e7");
}

std::uint64_t parse_bytes(std::string_view text) {
  const auto bytes = try_bytes(text);
  return required(bytes ? bytes : try_count(text), text, "a size, such as 123B, 64MiB or 1GB");
}

double parse_fraction(std::string_view text) {
  auto share = try_percent(text);
  if (!share) share = try_number(text);
  if (share && (*share < 0 || *share > 1)) share.reset();
  return required(share, text, "a share from 0 to 1, such as 10% or 0.1");
}

Time parse_duration(std::string_view text) {
  return required(try_duration(text), text, "a duration, such as 600us, 150ms, 30s, 5m, 1h or 1d");
}

std::string format_count(std::uint64_t count) {
  if (count < 1000) return std::to_string(count);
  std::string groups;
  for (; count >= 1000; count /= 1000) groups.insert(0, fmt::format(",{:03}", count % 1000));
  return std::to_string(count) + groups;
}

std::string format_bytes(std::uint64_t bytes) {
  constexpr std::array units = {"B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
  auto amount = static_cast<double>(bytes);
  std::size_t unit = 0;
  for (; amount >= 1024; amount /= 1024) ++unit;
  if (amount >= 999) return fmt::format("{:.0f} {}", amount, units[unit]);
  return fmt::format("{:.3g} {}", amount, units[unit]);
}

std::string format_percent(double fraction, int decimals) {
  return fmt::format("{:.{}f}%", 100 * fraction, decimals);
}

std::string format_duration(Time duration) {
  for (const Suffix& suffix : time_suffixes) {
    const auto unit = static_cast<Time>(suffix.factor);
    if (duration != 0 && duration % unit == 0) {
      return fmt::format("{}{}", duration / unit, suffix.name);
    }
  }
  return "0s";
}

std::uint64_t share_of(std::uint64_t whole, double share) {
  const double product = static_cast<double>(whole) * share;
  const double nearest = std::round(product);
  const bool is_whole = std::abs(product - nearest) <= product * 1e-14;
  return product >= 0x1p64 ? UINT64_MAX : static_cast<std::uint64_t>(is_whole ? nearest : product);
}

}  // namespace cachescope
