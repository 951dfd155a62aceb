#pragma once

#include "traces/load.hpp"

namespace cachescope {

/// For files that are tenants: short names where those tell them apart, or else the paths.
std::vector<std::string> tenant_names_of(std::span<const std::string> paths);

/// `load_trace` for `tenant_per_file`. Objects of different tenants within a file stay apart.
Trace load_tenants(std::span<const std::string> paths, const LoadOptions& options,
                   const Execution& execution);

}  // namespace cachescope
