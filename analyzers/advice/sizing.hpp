#pragma once

#include <optional>
#include <span>
#include <vector>

#include "analyzers/outcome.hpp"

// Reads sizes off an LRU curve: outcomes in one unit, by ascending size, up to the footprint.
namespace cachescope {

/// A smaller difference of hit ratios is no reason to change anything.
inline constexpr double least_gain = 0.001;

/// The advice opens with the size at which LRU gets this share of the possible hits.
inline constexpr double knee_share = 0.75;

/// The counts of a cache that never evicts: its misses are those that no size or policy avoids.
inline const Counts& unlimited(std::span<const Outcome> curve) { return curve.back().counts; }

/// Throws std::out_of_range for a size that is not on the curve.
const Outcome& outcome_at(std::span<const Outcome> curve, CacheSize size);

/// The share of an unlimited cache's hits that `counts` has; 1 where there are none to have.
double share_of_possible_hits(const Counts& counts, std::span<const Outcome> curve);

/// The smallest of the curve's sizes with at least so many hits.
std::optional<CacheSize> size_for_hits(std::span<const Outcome> curve, std::uint64_t hits);
/// The smallest of the curve's sizes with at least a share of an unlimited cache's hits.
CacheSize size_for_share(std::span<const Outcome> curve, double share);
/// The same, or the top of a cliff that lies just above it.
CacheSize sensible_size(std::span<const Outcome> curve, double share);

/// Four of the curve's sizes, ascending, or fewer if it is too short. They are where LRU reaches
/// 50, 75 and 90% of the possible hits, as far as those lie apart, and then smaller ones, at which
/// the policy matters most.
std::vector<CacheSize> sizes_worth_considering(std::span<const Outcome> curve);

/// Two neighbouring sizes between which LRU gains much.
struct Cliff {
  Outcome before;
  Outcome after;
};

/// The largest gain of 8% or more of the possible hits for a quarter more space or less.
std::optional<Cliff> steepest_cliff(std::span<const Outcome> curve);

}  // namespace cachescope
