#pragma once

#include <span>

#include "support/execution.hpp"
#include "traces/trace.hpp"

namespace cachescope {

/// The records at these places, as if the source had them in this order: objects are numbered anew,
/// and have the size that now comes first.
Trace reorder(const Trace& trace, std::span<const Position> order, const Execution& execution);

}  // namespace cachescope
