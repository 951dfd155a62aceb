#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "analyzers/curves/access_stream.hpp"
#include "analyzers/curves/optimum.hpp"

namespace cachescope {

/// How many sizes to ask of `belady_hits` at once, to keep the threads busy within `memory`.
std::size_t belady_sizes_per_pass(std::size_t objects, std::uint64_t memory);

/// The optimum's hits at ascending sizes in objects: by size, then by tenant unless the view is
/// `none`. Advances the progress by the accesses.
std::vector<Volume> belady_hits(const Workload& workload, std::span<const std::uint64_t> sizes,
                                TenantView view, Bypass bypass, const Execution& execution);

}  // namespace cachescope
