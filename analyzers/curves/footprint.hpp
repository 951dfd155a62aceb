#pragma once

#include <compare>
#include <cstdint>
#include <string>
#include <vector>

#include "analyzers/curves/curve_options.hpp"
#include "analyzers/outcome.hpp"
#include "traces/workload.hpp"

namespace cachescope {

enum class Clock { requests, time };

struct Window {
  Clock clock = Clock::requests;
  /// Accesses, or microseconds. Above 0.
  std::uint64_t length = 1;

  auto operator<=>(const Window&) const = default;
};

/// `1,000 requests` or `5m`.
std::string describe(Window window);

/// Round lengths from the shortest window to the whole trace.
std::vector<Window> default_windows(const Workload& workload, Clock clock);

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

/// Throws if the windows cannot be laid over the workload.
void check_windows(const Workload& workload, const std::vector<Window>& windows);

}  // namespace cachescope
