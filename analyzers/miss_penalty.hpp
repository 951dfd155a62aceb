#pragma once

#include <string_view>

#include "analyzers/outcome.hpp"
#include "support/quantity.hpp"

namespace cachescope {

/// A duration, or the preset `ssd`, `datacenter`, `disk` or `wan`.
Time parse_miss_penalty(std::string_view text);

/// Microseconds per request spent on misses.
inline double mean_miss_cost(const Counts& counts, Time penalty) {
  return counts.miss_ratio() * static_cast<double>(penalty);
}

}  // namespace cachescope
