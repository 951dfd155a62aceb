#pragma once

#include <vector>

#include "analyzers/curves/backend.hpp"
#include "analyzers/outcome.hpp"
#include "traces/workload.hpp"

namespace cachescope {

/// One tenant, alone in an LRU cache.
struct TenantCurve {
  TenantId tenant = 0;
  /// Ascending, up to a size that holds every tenant. All tenants have the same sizes.
  std::vector<Outcome> lru;
};

/// The tenants with the most requests first; none for a trace without tenants. The sizes reach from
/// a small part of the median tenant's footprint to all of the largest one's.
std::vector<TenantCurve> tenant_curves(const Workload& workload, Unit unit, Backend backend,
                                       const Execution& execution);

}  // namespace cachescope
