#pragma once

#include <functional>
#include <string>

#include "support/execution.hpp"
#include "traces/record_batch.hpp"

namespace cachescope {

enum class OutputFormat { native, oracle, csv, keys };

/// A trace in both of the forms that a writer may ask for. Exactly one is called.
struct TraceSource {
  std::function<void(RecordSink&)> stream;
  /// With its times and details, and within the memory that it is given.
  std::function<Trace(const Execution&)> build;
};

/// The file appears whole or not at all; `-` is standard output.
void write_trace(const TraceSource& source, const std::string& path, OutputFormat format,
                 const Execution& execution = {});

}  // namespace cachescope
