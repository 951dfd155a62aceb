#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "analyzers/curves/access_stream.hpp"
#include "analyzers/curves/optimum.hpp"

namespace cachescope {

/// The optimum's hits at ascending sizes in objects: by size, then by tenant unless the view is
/// `none`. Takes up to two bits per access and size. Advances the progress by the accesses.
std::vector<Volume> belady_hits(const Workload& workload, std::span<const std::uint64_t> sizes,
                                TenantView view, Bypass bypass, const Execution& execution);

}  // namespace cachescope
