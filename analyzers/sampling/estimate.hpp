#pragma once

#include <span>
#include <vector>

#include "analyzers/sampling/miniature.hpp"

namespace cachescope {

/// Half the width of a 95% interval, in standard deviations.
inline constexpr double normal_95 = 1.96;

/// What the error depends on, beside the sample.
struct ScaledCache {
  /// Objects in the full-size cache.
  std::uint64_t entries = 0;
  /// As `PolicyInfo::scaling_bias`.
  double bias = 0;
  /// As in `Tallies`.
  double doubtful_hits = 0;
  /// Whether a rare object can stop all admission for long where no object is requested often.
  bool can_freeze = false;
};

/// Scales one cache's counted hits on each of a miniature's objects up to the whole workload.
/// Returns the whole trace's row and then, on request, each tenant's, with the policy and size left
/// for the caller.
///
/// First and stale requests are known misses. Only the share of the others that miss is estimated,
/// for each level of popularity, and applied to the workload's exact count of them.
std::vector<Outcome> estimate_outcomes(const Miniature& miniature,
                                       std::span<const std::uint32_t> object_hits,
                                       const ScaledCache& cache, bool by_tenant);

/// A policy that weighs objects against each other can give one tenant's loop all or nothing, so
/// all that is uncertain in the whole may lie with one tenant.
void widen_tenant_errors(const Outcome& whole, std::span<Outcome> tenants);

}  // namespace cachescope
