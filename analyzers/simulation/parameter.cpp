#include "analyzers/simulation/parameter.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "support/error.hpp"
#include "support/quantity.hpp"
#include "support/text.hpp"

namespace cachescope {
namespace {

using Kind = Parameter::Kind;

constexpr double most_steps = 100'000;

[[noreturn]] void refuse(const Parameter& parameter, std::string_view text) {
  if (parameter.kind == Kind::word) {
    const std::vector<std::string_view> words(parameter.words.begin(), parameter.words.end());
    throw UsageError(unknown_name(parameter.name + " value", text, words));
  }
  throw UsageError(
      fmt::format("{} must be {}, not '{}'", parameter.name, describe_values(parameter), text));
}

/// A size's value is its amount, whatever its unit.
std::optional<double> try_value(Kind kind, std::string_view text) {
  if (kind == Kind::word) return std::nullopt;
  if (kind == Kind::number) return try_number(text);
  if (kind == Kind::duration) {
    const auto duration = try_duration(text);
    return duration ? std::optional(static_cast<double>(*duration)) : std::nullopt;
  }
  if ((kind == Kind::share || kind == Kind::size) && text.ends_with('%')) return try_percent(text);
  if (kind == Kind::share) return try_number(text);
  auto whole = try_count(text);
  if (!whole && kind != Kind::count) whole = try_bytes(text);
  return whole ? std::optional(static_cast<double>(*whole)) : std::nullopt;
}

/// In the notation of `example`.
std::string written(Kind kind, double value, std::string_view example) {
  if (kind == Kind::share || example.ends_with('%')) return fmt::format("{:.6g}%", 100 * value);
  if (kind == Kind::number) return fmt::format("{:.6g}", value);
  if (kind == Kind::duration) return format_duration(std::llround(value));
  return fmt::format("{:.0f}{}", value, try_bytes(example) ? "B" : "");
}

void expand_range(const Parameter& parameter, std::string_view range,
                  std::vector<std::string>& values) {
  const std::size_t dots = range.find("..");
  const auto rest = split(range.substr(dots + 2), '/');
  const double first = numeric_value(parameter, range.substr(0, dots));
  const double last = numeric_value(parameter, rest[0]);
  const bool is_share = parameter.kind == Kind::share || rest[0].ends_with('%');
  const double unit = is_share ? 0.01 : 1;
  const double count = rest.size() == 1 ? std::floor((last - first) / unit + 1e-9) + 1
                                        : static_cast<double>(try_count(rest[1]).value_or(0));
  const bool needs_count = parameter.kind == Kind::bytes || parameter.kind == Kind::duration;
  if (needs_count && rest.size() == 1) {
    throw UsageError(fmt::format("say how many values {0} is, as in {0}/5", range));
  }
  if (rest.size() > 2 || first >= last || count < 2 || count > most_steps) {
    throw UsageError(fmt::format(
        "{}={} is not a range; write the lower end first, as in 1..15, 1%..80% or 0%..80%/9",
        parameter.name, range));
  }
  for (int step = 0; step < count; ++step) {
    const double along = step / (count - 1);
    double value = first + step * unit;
    if (rest.size() == 2) {
      value = is_share || first <= 0 ? std::lerp(first, last, along)
                                     : first * std::pow(last / first, along);
    }
    values.push_back(written(parameter.kind, value, rest[0]));
  }
}

}  // namespace

double numeric_value(const Parameter& parameter, std::string_view text) {
  const auto value = try_value(parameter.kind, text);
  if (!value || *value < parameter.lowest || *value > parameter.highest) refuse(parameter, text);
  return *value;
}

std::vector<std::string> expand_values(const Parameter& parameter, std::string_view list) {
  std::vector<std::string> values;
  for (const std::string_view part : split(list, ',')) {
    const std::string_view text = trim(part);
    if (text.find("..") != std::string_view::npos) {
      expand_range(parameter, text, values);
      continue;
    }
    if (std::ranges::count(parameter.words, text) == 0) numeric_value(parameter, text);
    values.emplace_back(text);
  }
  return values;
}

std::string describe_values(const Parameter& parameter) {
  const Kind kind = parameter.kind;
  std::string text;
  if (kind == Kind::size) {
    text = "a size such as 100, 10MB, 10MiB or 5%";
  } else if (kind == Kind::bytes || kind == Kind::duration) {
    text = kind == Kind::bytes ? "bytes such as 20MB or 1GiB" : "a duration such as 150ms or 10m";
    if (parameter.lowest > 0) text += ", above 0";
  } else if (kind != Kind::word) {
    text = kind == Kind::share ? "a share" : kind == Kind::count ? "a whole number" : "a number";
    text += " from " + written(kind, parameter.lowest, "");
    if (std::isfinite(parameter.highest)) text += " to " + written(kind, parameter.highest, "");
  }
  for (const std::string& word : parameter.words) text += text.empty() ? word : " or " + word;
  return text;
}

}  // namespace cachescope
