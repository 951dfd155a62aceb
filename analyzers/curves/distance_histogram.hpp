#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "analyzers/curves/curve_options.hpp"
#include "analyzers/curves/recency_stack.hpp"

namespace cachescope {

/// One pass over a workload.
struct DistanceQuery {
  StackMeasure measure;
  /// Ascending cache sizes.
  std::span<const std::uint64_t> bounds;
  TenantView view = TenantView::none;
};

/// Counted requests by the first bound at which they hit, and last those that hit at none. One such
/// row for the view `none`, else one per tenant. Advances the progress by the number of accesses.
std::vector<Volume> distance_histogram(const Workload& workload, const DistanceQuery& query,
                                       const Execution& execution);

/// The same for byte sizes of which the last is at most twice the first, whatever fits in each.
/// The view is `none` or `shared`.
std::vector<Volume> octave_histogram(const Workload& workload,
                                     std::span<const std::uint64_t> bounds, TenantView view,
                                     const Execution& execution);

}  // namespace cachescope
