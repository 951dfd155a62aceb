#include "analyzers/cache_size.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "analyzers/size_grid.hpp"
#include "support/error.hpp"
#include "support/quantity.hpp"
#include "support/random.hpp"
#include "support/text.hpp"

namespace cachescope {
namespace {

constexpr std::uint64_t largest_size = std::uint64_t{1} << 62;
constexpr std::uint64_t most_steps = 1'000'000;

/// From a thousandth of the footprint, but not below a few objects, up to all of it.
std::vector<CacheSize> default_grid(const Objects& objects, Unit unit, std::size_t count) {
  const std::uint64_t whole = std::max<std::uint64_t>(footprint(objects, unit), 1);
  const auto last = static_cast<double>(whole);
  const auto population = static_cast<double>(std::max<std::size_t>(objects.count(), 1));
  const double first = last / std::clamp(population / 10, std::min(population, 10.0), 1000.0);
  return round_sizes(first, {unit, whole}, count);
}

}  // namespace

std::string_view name_of(Unit unit) { return unit == Unit::bytes ? "bytes" : "objects"; }

void require_sizes(const Objects& objects, Unit unit) {
  if (unit == Unit::objects || objects.has_sizes()) return;
  throw Error(
      "the trace has no object sizes: give the cache size in objects, such as --size 5000, or "
      "name a size column, such as --format csv:key+size");
}

std::string describe(CacheSize size) {
  if (size.unit == Unit::bytes) return format_bytes(size.amount);
  return format_count(size.amount) + (size.amount == 1 ? " object" : " objects");
}

std::uint64_t footprint(const Objects& objects, Unit unit) {
  if (unit == Unit::objects) return objects.count();
  return std::reduce(objects.size.begin(), objects.size.end());
}

std::uint64_t entries_of(CacheSize size, std::uint64_t objects, std::uint64_t footprint_bytes) {
  const std::uint64_t whole = size.unit == Unit::objects ? objects : footprint_bytes;
  const Uint128 entries = size.amount >= whole ? objects : Uint128{size.amount} * objects / whole;
  return std::max<std::uint64_t>(1, static_cast<std::uint64_t>(entries));
}

std::optional<SizeList::Bound> SizeList::parse_bound(std::string_view text) {
  if (const auto share = try_percent(text); share && *share > 0) return Bound{.share = *share};
  CacheSize size;
  if (const auto count = try_count(text)) size = {Unit::objects, *count};
  if (const auto bytes = try_bytes(text)) size = {Unit::bytes, *bytes};
  if (size.amount == 0 || size.amount > largest_size) return std::nullopt;
  return Bound{.size = size};
}

std::optional<SizeList::Range> SizeList::parse_range(std::string_view text) {
  const std::size_t dots = text.find("..");
  const auto first = parse_bound(text.substr(0, dots));
  if (!first) return std::nullopt;
  if (dots == std::string_view::npos) return Range{*first, *first};
  const auto rest = split(text.substr(dots + 2), '/');
  if (rest.size() != 2) return std::nullopt;
  const auto last = parse_bound(rest[0]);
  const auto count = try_count(rest[1]);
  if (!last || !count || *count < 2 || *count > most_steps) return std::nullopt;
  return Range{*first, *last, *count};
}

void SizeList::add(std::string_view text) {
  for (const std::string_view part : split(text, ',')) {
    const auto range = parse_range(part);
    if (!range) {
      throw UsageError(fmt::format(
          "'{}' is not a cache size; use objects (5000), bytes (123B, 64MiB, 1GB), a share of the "
          "footprint (10%) or a range (1000..64000/7), all above zero",
          part));
    }
    ranges_.push_back(*range);
  }
}

void SizeList::add(CacheSize size) { ranges_.push_back({{size}, {size}}); }

Unit SizeList::unit_for(const Objects& objects) const {
  return unit_.value_or(objects.has_sizes() ? Unit::bytes : Unit::objects);
}

std::vector<CacheSize> SizeList::resolve(const Objects& objects, std::size_t default_count) const {
  const Unit unit = unit_for(objects);
  require_sizes(objects, unit);
  if (ranges_.empty()) return default_grid(objects, unit, default_count);

  std::optional<std::uint64_t> whole;
  const auto settle = [&](const Bound& bound) -> CacheSize {
    if (bound.share == 0) return bound.size;
    if (!whole) whole = footprint(objects, unit);
    return {unit, std::clamp<std::uint64_t>(share_of(*whole, bound.share), 1, largest_size)};
  };
  std::vector<CacheSize> sizes;
  std::set<CacheSize> seen;
  const auto keep = [&](CacheSize size) {
    if (seen.insert(size).second) sizes.push_back(size);
  };
  for (const Range& range : ranges_) {
    const CacheSize first = settle(range.first);
    const CacheSize last = settle(range.last);
    if (first.unit != last.unit) {
      throw UsageError(fmt::format("the size range from {} to {} mixes objects and bytes",
                                   describe(first), describe(last)));
    }
    require_sizes(objects, first.unit);
    keep(first);
    for (std::size_t step = 1; step + 1 < range.count; ++step) {
      const double amount = geometric_step(static_cast<double>(first.amount),
                                           static_cast<double>(last.amount), step, range.count);
      keep({first.unit, static_cast<std::uint64_t>(std::llround(amount))});
    }
    keep(last);
  }
  return sizes;
}

}  // namespace cachescope
