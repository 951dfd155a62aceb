#pragma once

#include "analyzers/outcome.hpp"
#include "support/quantity.hpp"

namespace cachescope {

/// Microseconds per request spent on misses.
inline double mean_miss_cost(const Counts& counts, Time penalty) {
  return counts.miss_ratio() * static_cast<double>(penalty);
}

}  // namespace cachescope
