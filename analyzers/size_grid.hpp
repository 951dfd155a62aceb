#pragma once

#include <vector>

#include "analyzers/cache_size.hpp"

namespace cachescope {

/// One of `count` values from `first` to `last`, evenly spaced in the logarithm.
double geometric_step(double first, double last, std::size_t step, std::size_t count);

/// Up to `count` such sizes, ascending from 1 at least. All but the last have two significant
/// digits.
std::vector<CacheSize> round_sizes(double first, CacheSize last, std::size_t count);

}  // namespace cachescope
