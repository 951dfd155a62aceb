#pragma once

#include "traces/generators/generator.hpp"

namespace cachescope {

inline constexpr Position built_in_requests = 3'000'000;

/// An hour of a cache that eight services share, each with its own pattern, rate and object sizes.
Generator built_in_generator(Position requests = built_in_requests);

/// The first `limit` requests of it, or all.
Trace built_in_trace(Position limit = built_in_requests, const BuildOptions& options = {},
                     const Execution& execution = {});

}  // namespace cachescope
