#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "analyzers/curves/access_stream.hpp"

namespace cachescope {

struct GapQuery {
  /// Ascending window lengths.
  std::span<const std::uint64_t> bounds;
  TenantView view = TenantView::none;
  /// Microseconds per tick of a clock that starts at 1; 0 makes each access a tick.
  Time tick = 0;
};

/// Of the accesses after the warm-up, of which there must be some. A used object's first gap starts
/// at tick 0, and its last ends one after the last tick. Advances the progress by the accesses.
GapHistogram gap_histogram(const Workload& workload, const GapQuery& query,
                           const Execution& execution);

}  // namespace cachescope
