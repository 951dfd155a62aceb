#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

// Numbers with units, as people type and read them. `try_` functions return nothing for text of
// another form; `parse_` functions throw a UsageError that shows the accepted forms.
namespace cachescope {

/// Microseconds, as a point in time or a duration.
using Time = std::int64_t;
inline constexpr Time one_second = 1'000'000;

/// A finite number: `0.9`, `-3`, `1e6`.
std::optional<double> try_number(std::string_view text);
/// A whole number from 0: `5000`, `2e7`.
std::optional<std::uint64_t> try_count(std::string_view text);
/// Whole bytes, with a unit: `123B`, `1GB`, `1.5MiB`.
std::optional<std::uint64_t> try_bytes(std::string_view text);
/// `10%` as 0.1.
std::optional<double> try_percent(std::string_view text);
/// From 0, with a unit: `600us`, `150ms`, `30s`, `5m`, `1h`, `1d`, `2w`.
std::optional<Time> try_duration(std::string_view text);

double parse_number(std::string_view text);
std::uint64_t parse_count(std::string_view text);
/// A bare number is bytes too.
std::uint64_t parse_bytes(std::string_view text);
/// A share from 0 to 1: `10%` or `0.1`.
double parse_fraction(std::string_view text);
Time parse_duration(std::string_view text);

/// `1,234,567`
std::string format_count(std::uint64_t count);
/// `1.5 GiB`, rounded.
std::string format_bytes(std::uint64_t bytes);
/// `12.3%`
std::string format_percent(double fraction, int decimals = 1);
/// In the largest unit that is exact: `90s`, `5m`.
std::string format_duration(Time duration);

/// floor(whole × share), where a share such as 0.29 counts as the decimal that it stands for.
std::uint64_t share_of(std::uint64_t whole, double share);

}  // namespace cachescope
