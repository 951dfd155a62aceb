#pragma once

#include <cstdint>
#include <string_view>

#include "traces/workload.hpp"

namespace cachescope::testing {

/// From words such as `A B A`, `A:60 B:30` (with sizes) or `red/A:60` (with a tenant).
Workload workload_of(std::string_view accesses);

struct RandomWorkload {
  std::size_t length = 2000;
  std::size_t distinct = 200;
  /// Sizes are 1 to this, with an occasional 0; 0 means no sizes.
  std::uint64_t largest_size = 0;
  /// 0 means no tenants.
  std::size_t tenants = 0;
  /// Adds stale and uncounted accesses, and a warm-up.
  bool with_flags = false;
  bool with_times = false;
  std::uint64_t seed = 1;
};

/// A mix of popular keys, recent keys and runs, so that every branch of a policy is taken.
Workload random_workload(const RandomWorkload& shape);

}  // namespace cachescope::testing
