#pragma once

#include <span>
#include <string>

#include "support/execution.hpp"
#include "traces/load_options.hpp"
#include "traces/pace.hpp"

namespace cachescope {

/// The records that one input gave to a trace.
struct InputRun {
  std::string name;
  /// Among the paths.
  std::size_t given_place = 0;
  Position first = 0;
  Position records = 0;
  Pace pace;
};

/// Notes records that are out of order, if they are many.
void note_late_records(const std::string& name, const Pace& pace, Progress& progress);

/// Turns newest-first inputs round, mends wild times, merges the inputs by time and keeps the first
/// `options.limit` requests, with a note for each that it did. `runs` lie end to end in `trace`,
/// which needs its times only to be merged or sorted.
Trace put_in_time_order(Trace trace, std::span<const InputRun> runs, const LoadOptions& options,
                        const Execution& execution);

}  // namespace cachescope
