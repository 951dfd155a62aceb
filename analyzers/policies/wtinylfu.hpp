#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include "analyzers/policies/wtinylfu/rules.hpp"
#include "analyzers/simulation/policy.hpp"

namespace cachescope {

/// Fixed configurations of `wtinylfu` that run in step.
class WindowGroup : public Simulation {
 public:
  static constexpr std::size_t most_members = 16;

  /// Whether any of them holds the object.
  virtual bool holds(ObjectId object) const = 0;
};

std::unique_ptr<WindowGroup> make_window_group(const CacheSetup& setup,
                                               std::span<const Configuration* const> members);

/// The highest value of the parameter `ageing`.
inline constexpr double longest_ageing = 1000;

/// The parameter `duel`, with this default.
Parameter duel_parameter(std::string usual);
WindowLimits window_limits(const CacheSetup& setup, const Configuration& configuration);
simd::CountMinSketch::Lane sketch_lane(const Configuration& configuration);
/// The sketch's width: the full cache's objects rounded up to a power of two, then scaled, so that
/// a miniature ages as the full cache does.
std::uint64_t sketch_width(const CacheSetup& setup);

PolicyInfo wtinylfu_policy();

}  // namespace cachescope
