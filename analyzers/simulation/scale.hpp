#pragma once

#include <cstdint>

#include "analyzers/cache_size.hpp"
#include "traces/workload.hpp"

namespace cachescope {

/// How large a workload is: what sampling rates and sketches are sized by.
struct Scale {
  std::uint64_t objects = 0;
  Position accesses = 0;
  std::uint64_t footprint_bytes = 0;

  /// Costs a pass over the objects.
  static Scale of(const Workload& workload) {
    return {workload.objects.count(), workload.accesses(),
            footprint(workload.objects, Unit::bytes)};
  }
  /// The objects that a cache of this size holds.
  std::uint64_t entries(CacheSize size) const { return entries_of(size, objects, footprint_bytes); }
};

}  // namespace cachescope
