#include "traces/generators/pattern.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "support/error.hpp"
#include "support/quantity.hpp"
#include "support/text.hpp"

namespace cachescope {
namespace {

using PatternKind = PatternOptions::Kind;

std::uint64_t parse_extent(std::string_view name, std::string_view value) {
  constexpr std::uint64_t most = 1'000'000'000'000;
  const std::uint64_t count = parse_count(value);
  if (count == 0 || count > most) throw UsageError(fmt::format("{} must be from 1 to 1e12", name));
  return count;
}

}  // namespace

std::span<const std::string_view> pattern_names() {
  static constexpr std::array<std::string_view, 6> names = {"zipf", "uniform", "loop",
                                                            "scan", "recency", "shift"};
  return names;
}

void set_parameter(PatternOptions& options, std::string_view name, std::string_view value) {
  constexpr double most_alpha = 10;
  if (name == "requests") {
    options.requests = parse_extent(name, value);
  } else if (name == "objects") {
    options.objects = parse_extent(name, value);
  } else if (name == "period") {
    options.period = parse_extent(name, value);
  } else if (name == "share") {
    options.share = parse_fraction(value);
  } else if (name == "alpha") {
    options.alpha = parse_number(value);
    if (options.alpha < 0 || options.alpha > most_alpha)
      throw UsageError("alpha must be from 0 to 10");
  } else {
    constexpr std::array<std::string_view, 5> known = {"requests", "objects", "alpha", "period",
                                                       "share"};
    throw UsageError(unknown_name("parameter", name, known));
  }
}

PatternOptions parse_pattern(std::string_view spec, const PatternOptions& defaults) {
  const auto parts = split(spec, ':');
  const auto names = pattern_names();
  const auto found = std::ranges::find(names, parts.front());
  if (found == names.end()) throw UsageError(unknown_name("pattern", parts.front(), names));
  PatternOptions options = defaults;
  options.kind = static_cast<PatternKind>(found - names.begin());
  for (const std::string_view part : std::span(parts).subspan(1)) {
    const std::size_t equals = part.find('=');
    if (equals == std::string_view::npos)
      throw UsageError(fmt::format("'{}' is not like objects=1000", part));
    set_parameter(options, part.substr(0, equals), part.substr(equals + 1));
  }
  return options;
}

Pattern::Pattern(const PatternOptions& options)
    : kind_(options.kind),
      objects_(options.objects),
      period_(options.period.value_or(std::max<Position>(options.requests / 10, 1))),
      share_(options.share.value_or(kind_ == PatternKind::scan ? 0.5 : 0.1)),
      scan_length_(share_of(period_, share_)),
      zipf_(objects_, options.alpha) {}

std::uint64_t Pattern::key(Position at, Random& random) const {
  switch (kind_) {
    case PatternKind::zipf:
      return zipf_.draw(random);
    case PatternKind::uniform:
      return random.below(objects_);
    case PatternKind::loop:
      return at % objects_;
    case PatternKind::scan:
      return at % period_ >= period_ - scan_length_ ? objects_ + at : zipf_.draw(random);
    case PatternKind::recency: {
      const auto newest_at = [this](Position position) {
        return objects_ + static_cast<std::uint64_t>(static_cast<double>(position) * share_);
      };
      const std::uint64_t newest = newest_at(at + 1);
      return newest > newest_at(at) ? newest : newest - zipf_.draw(random);
    }
    case PatternKind::shift:
      break;
  }
  // Steps of the golden ratio keep each period's favourites far from all earlier ones.
  return (zipf_.draw(random) + scale_below(at / period_ * 0x9e3779b97f4a7c15, objects_)) % objects_;
}

}  // namespace cachescope
