#pragma once

#include <cstdint>
#include <optional>

#include "support/execution.hpp"
#include "traces/trace.hpp"

namespace cachescope {

/// Bits of `Workload::flags`. A cache treats every access alike; flags only change the count.
struct AccessFlag {
  /// The object was deleted or has expired: a miss, even if its copy is still in the cache.
  static constexpr std::uint8_t stale = 1;
  /// A write that fills the cache and is not a request.
  static constexpr std::uint8_t uncounted = 2;
};

/// The accesses that a cache sees: a trace once deletes, expiry, writes and warm-up are settled.
/// Every analysis starts from one, so that those rules live in one place. Cheap to copy.
struct Workload {
  Column<ObjectId> object;
  /// `AccessFlag` bits per access. Empty where all would be 0.
  Column<std::uint8_t> flags;
  /// Never decreasing. Empty where the trace has no times, or they were not asked for.
  Column<Time> time;
  /// Accesses before this position are simulated and not counted.
  Position warmup = 0;
  /// Every object is accessed at least once.
  Objects objects;

  Position accesses() const { return object.size(); }
  bool is_counted(Position at) const {
    return at >= warmup && (flags.empty() || (flags[at] & AccessFlag::uncounted) == 0);
  }
  bool is_stale(Position at) const {
    return !flags.empty() && (flags[at] & AccessFlag::stale) != 0;
  }
};

enum class WriteRule { count, fill, ignore };

/// At most one field is set.
struct Warmup {
  Position requests = 0;
  double share = 0;
  Time duration = 0;
};

struct AccessRules {
  WriteRule writes = WriteRule::count;
  Warmup warmup;
  /// Replaces the trace's own TTLs, for every object.
  std::optional<Time> ttl;
};

/// Shares the trace's columns wherever the rules leave them as they are.
Workload make_workload(const Trace& trace, const AccessRules& rules = {},
                       const Execution& execution = {});

}  // namespace cachescope
