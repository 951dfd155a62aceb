#pragma once

#include "traces/load.hpp"

namespace cachescope {

/// `load_trace` for `tenant_per_file`. Objects of different tenants within a file stay apart.
Trace load_tenants(std::span<const std::string> paths, const LoadOptions& options,
                   const Execution& execution);

}  // namespace cachescope
