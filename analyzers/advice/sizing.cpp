#include "analyzers/advice/sizing.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace cachescope {
namespace {

constexpr std::size_t wanted_sizes = 4;
/// Sizes closer than this are no real choice.
constexpr double least_ratio = 1.3;
constexpr double filling_ratio = 3;

double amount(CacheSize size) { return static_cast<double>(size.amount); }

CacheSize nearest_size(std::span<const Outcome> curve, double wanted) {
  const auto distance = [&](const Outcome& at) {
    return std::abs(std::log(amount(at.size) / wanted));
  };
  return std::ranges::min_element(curve, {}, distance)->size;
}

std::vector<Cliff> cliffs(std::span<const Outcome> curve) {
  constexpr double widest = 1.25;
  constexpr double least_gain = 0.08;
  std::vector<Cliff> found;
  for (std::size_t step = 1; step < curve.size(); ++step) {
    const Outcome& before = curve[step - 1];
    const Outcome& after = curve[step];
    const double gain =
        share_of_possible_hits(after.counts, curve) - share_of_possible_hits(before.counts, curve);
    if (gain >= least_gain && amount(after.size) <= widest * amount(before.size)) {
      found.push_back({before, after});
    }
  }
  return found;
}

}  // namespace

const Outcome& outcome_at(std::span<const Outcome> curve, CacheSize size) {
  const auto found = std::ranges::find(curve, size, &Outcome::size);
  if (found == curve.end()) throw std::out_of_range("the curve lacks " + describe(size));
  return *found;
}

double share_of_possible_hits(const Counts& counts, std::span<const Outcome> curve) {
  const std::uint64_t possible = unlimited(curve).hits;
  return possible == 0 ? 1 : static_cast<double>(counts.hits) / static_cast<double>(possible);
}

std::optional<CacheSize> size_for_hits(std::span<const Outcome> curve, std::uint64_t hits) {
  // Not a binary search: in bytes, hits can fall where a large object starts to fit.
  for (const Outcome& at : curve) {
    if (at.counts.hits >= hits) return at.size;
  }
  return std::nullopt;
}

CacheSize size_for_share(std::span<const Outcome> curve, double share) {
  const double hits = std::ceil(share * static_cast<double>(unlimited(curve).hits));
  return size_for_hits(curve, static_cast<std::uint64_t>(hits)).value_or(curve.back().size);
}

CacheSize sensible_size(std::span<const Outcome> curve, double share) {
  const CacheSize least = size_for_share(curve, share);
  CacheSize size = least;
  for (const Cliff& cliff : cliffs(curve)) {
    if (amount(cliff.before.size) <= least_ratio * amount(least))
      size = std::max(size, cliff.after.size);
  }
  return size;
}

std::vector<CacheSize> sizes_worth_considering(std::span<const Outcome> curve) {
  std::vector<CacheSize> sizes;
  const auto add = [&](CacheSize size) {
    const auto is_near = [&](CacheSize other) {
      return std::abs(std::log(amount(size) / amount(other))) < std::log(least_ratio);
    };
    if (std::ranges::any_of(sizes, is_near)) return false;
    sizes.insert(std::ranges::upper_bound(sizes, size), size);
    return true;
  };
  for (const double share : {knee_share, 0.9, 0.5}) add(sensible_size(curve, share));
  while (sizes.size() < wanted_sizes) {
    if (!add(nearest_size(curve, amount(sizes.front()) / filling_ratio)) &&
        !add(nearest_size(curve, amount(sizes.back()) * filling_ratio))) {
      break;
    }
  }
  return sizes;
}

std::optional<Cliff> steepest_cliff(std::span<const Outcome> curve) {
  const std::vector<Cliff> all = cliffs(curve);
  if (all.empty()) return std::nullopt;
  return std::ranges::max(all, {}, [](const Cliff& cliff) {
    return cliff.after.counts.hits - cliff.before.counts.hits;
  });
}

}  // namespace cachescope
