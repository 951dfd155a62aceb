#pragma once

#include <cstdint>
#include <vector>

#include "support/random.hpp"

namespace cachescope {

/// Log-normal object sizes: most are small, and a few are very large.
class SizeDistribution {
 public:
  /// `spread` is the standard deviation of the logarithm; at 0 every size is the mean.
  SizeDistribution(std::uint64_t mean, double spread);

  /// The same for the same `identity`, and at least 1.
  std::uint64_t size_of(std::uint64_t identity) const {
    // Not the bare `mix` that sampling sees, or samples would hold only small objects.
    return quantiles_[scale_below(mix(mix(identity) + 1), quantiles_.size())];
  }

 private:
  std::vector<std::uint64_t> quantiles_;
};

}  // namespace cachescope
