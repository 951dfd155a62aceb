#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "analyzers/curves/access_stream.hpp"

namespace cachescope {

/// Upper bounds on the hits and on the byte hits of any policy, at ascending sizes in bytes: PFOO-L
/// (Berger et al., "Practical Bounds on Optimal Caching with Variable Object Sizes", 2018). A hit
/// costs its object's size × the length of its reuse, and a cache can spend its size × the length
/// of the trace, so nothing beats taking the cheapest first. Advances the progress by the accesses.
std::vector<Volume> most_hits_in_bytes(const Workload& workload,
                                       std::span<const std::uint64_t> sizes,
                                       const Execution& execution);

}  // namespace cachescope
