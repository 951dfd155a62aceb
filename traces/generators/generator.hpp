#pragma once

#include <functional>

#include "traces/trace_builder.hpp"

namespace cachescope {

/// A synthetic workload. The same seed gives the same records at any thread count.
struct Generator {
  Position requests = 0;
  Fields fields;
  /// Adds the records at [first, last).
  std::function<void(Position first, Position last, Random&, RecordBatch&)> fill;

  void stream(RecordSink& sink, const Execution& execution = {}) const;
  Trace build(const BuildOptions& options = {}, const Execution& execution = {}) const;
};

}  // namespace cachescope
