#pragma once

#include <vector>

#include "analyzers/curves/curve_options.hpp"
#include "analyzers/curves/window.hpp"
#include "analyzers/outcome.hpp"
#include "traces/workload.hpp"

namespace cachescope {

/// Windows cover the accesses after the warm-up, writes that fill the cache included. One that is
/// longer than the trace covers it all.
struct FootprintOptions {
  std::vector<Window> windows;
  /// A tenant `alone` has windows of its own requests, and a `shared` one has its part in windows
  /// of everybody's. Windows in time are the same for all, so there the two views agree.
  TenantView tenants = TenantView::none;
  Backend backend = Backend::automatic;
};

/// The distinct objects in a window, as the mean over every place that the window can have.
struct Footprint {
  TenantId tenant = all_tenants;
  Window window;
  double objects = 0;
  /// 0 for a trace without sizes.
  double bytes = 0;

  bool operator==(const Footprint&) const = default;
};

/// Exact, from the gaps between each object's accesses (Xiang et al., "HOTL", 2013): one pass for
/// all windows on a clock. The `*` rows in the order of the windows, then each tenant's. Windows in
/// time move by the trace's own resolution, and need `Workload::time`.
std::vector<Footprint> mean_footprints(const Workload& workload, const FootprintOptions& options,
                                       const Execution& execution = {});

}  // namespace cachescope
