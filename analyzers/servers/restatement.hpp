#pragma once

#include <optional>

#include "analyzers/simulation/policy.hpp"
#include "traces/workload.hpp"

namespace cachescope {

/// What a model assumes about the time before its log, and about the keys that the log leaves open.
struct Assumptions {
  bool is_warm = false;
  /// Keys that are read and never given a value exist. Otherwise they always miss, and take no
  /// room.
  bool stores_unwritten = false;
  std::optional<Time> max_ttl;

  auto operator<=>(const Assumptions&) const = default;
};

/// From the parameters `start`, `unwritten` and `max-ttl`, and from the log where they are `auto`.
Assumptions assumptions_for(const Workload& workload, const Configuration& configuration);

/// The workload as a server sees it, with the same requests counted:
///
/// - TTLs that outlast the log are there, and none is longer than `max_ttl`.
/// - A key whose size or TTL was set before the log began has that of its own later writes, or else
///   of another key of its family.
/// - A warm server has had the log played to it once before, because in steady traffic the log's
///   end is like the time before its start. That earlier pass leaves out each key's first access,
///   so that no request hits on its own copy. A key that is used only once, or that first comes too
///   late in the log to have been in steady use, is deleted before it is read.
Workload restate(const Workload& workload, const Assumptions& assumptions,
                 const Execution& execution);

/// Throws where the times span more than a server's clocks hold. `passes` is 2 once restated.
void check_span(const Workload& workload, int passes);

}  // namespace cachescope
