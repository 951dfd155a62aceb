#pragma once

#include <cstdint>
#include <vector>

#include "analyzers/curves/footprint.hpp"

namespace cachescope {

/// The distinct objects in a window as it slides over the trace (Denning, 1968).
struct WorkingSet {
  /// The most objects, and the most bytes, in any window that ends in one stretch of the trace.
  struct Point {
    /// Where the stretch starts, on the window's clock, from 0 at the end of the warm-up.
    std::uint64_t at = 0;
    std::uint64_t objects = 0;
    std::uint64_t bytes = 0;

    bool operator==(const Point&) const = default;
  };

  TenantId tenant = all_tenants;
  Window window;
  /// Over the whole trace. Here `at` is the end of the first window with the most objects.
  Point peak;
  std::vector<Point> timeline;

  bool operator==(const WorkingSet&) const = default;
};

/// In the row order of `mean_footprints`, with timelines of at most `points` equal stretches. Takes
/// a pass per window, on the CPU whatever the back end.
std::vector<WorkingSet> working_sets(const Workload& workload, const FootprintOptions& options,
                                     std::size_t points, const Execution& execution = {});

}  // namespace cachescope
