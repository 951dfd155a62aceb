#pragma once

#include <vector>

#include "analyzers/outcome.hpp"
#include "support/execution.hpp"
#include "traces/workload.hpp"

namespace cachescope {

struct HitTarget {
  TenantId tenant = 0;
  double hit_ratio = 0;
};

struct TargetedTenant {
  double target = 0;
  /// Alone in the smallest LRU that reaches the target, or else that has the most hits.
  Outcome outcome;
  bool is_reached = false;
};

/// Fixed partitions for the tenants that have a target.
struct TargetPlan {
  /// In the order of the targets.
  std::vector<TargetedTenant> tenants;
  /// Their sum.
  Outcome whole;
  /// The part of its size that goes to targets that can be met.
  CacheSize for_reachable;
};

TargetPlan meet_targets(const Workload& workload, const std::vector<HitTarget>& targets, Unit unit,
                        const Execution& execution = {});

}  // namespace cachescope
