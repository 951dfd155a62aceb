#pragma once

#include <limits>
#include <span>
#include <string>

#include "traces/formats/format.hpp"
#include "traces/trace_builder.hpp"

namespace cachescope {

struct LoadOptions {
  static constexpr Position no_limit = std::numeric_limits<Position>::max();

  FormatOptions format;
  BuildOptions build;
  /// Stops after this many reads and writes.
  Position limit = no_limit;
  /// Leaves out bad records, and notes how many.
  bool skip_bad = false;
  /// Each file is a tenant named after it, and the files are merged by time.
  bool tenant_per_file = false;
  /// Spreads the tenants' requests evenly instead.
  bool interleave = false;
};

/// Reads files, or `-` for standard input, as one trace.
Trace load_trace(std::span<const std::string> paths, const LoadOptions& options = {},
                 const Execution& execution = {});

/// A file's name without its folder and its endings: `web` for `logs/web.csv.gz`.
std::string short_name(std::string_view path);

}  // namespace cachescope
