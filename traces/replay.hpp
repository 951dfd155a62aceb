#pragma once

#include "support/execution.hpp"
#include "traces/record_batch.hpp"

namespace cachescope {

/// Passes a trace on as records again, until the sink is full. Text keys need `keep_details`.
void replay(const Trace& trace, RecordSink& sink, const Execution& execution = {});

}  // namespace cachescope
