#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "analyzers/outcome.hpp"
#include "analyzers/profile/quantiles.hpp"
#include "traces/workload.hpp"

namespace cachescope {

/// Of one tenant, or of the whole trace.
struct Totals {
  TenantId tenant = all_tenants;
  /// As the access rules count them.
  std::uint64_t requests = 0;
  std::uint64_t bytes = 0;
  /// Objects that are requested exactly once.
  std::uint64_t one_hit_wonders = 0;
  /// As the trace has them.
  std::uint64_t objects = 0;
  std::uint64_t footprint_bytes = 0;
  std::uint64_t reads = 0;
  std::uint64_t writes = 0;
  std::uint64_t deletes = 0;
};

struct PopularKey {
  TenantId tenant = all_tenants;
  std::string key;
  std::uint64_t requests = 0;
};

struct Timing {
  Time start = 0;
  Time duration = 0;
  /// From the end of the warm-up.
  Time counted_duration = 0;
  /// The most requests in one of the seconds that follow each other from the start.
  std::uint64_t peak_per_second = 0;
  /// Records whose time is before that of the record before them.
  std::uint64_t backward_steps = 0;
  /// Microseconds from an object's access to its next request.
  std::optional<Quantiles> reuse;
};

/// What a trace is like.
struct Profile {
  Totals whole;
  /// In the order of `tenant_names`.
  std::vector<Totals> tenants;
  std::vector<std::string> tenant_names;

  /// Those of `whole.objects` that no cache would see: only deleted, or only in ignored writes.
  std::uint64_t objects_not_accessed = 0;

  /// The slope of the popularity curve on log scales; nothing where few objects are popular.
  std::optional<double> zipf_alpha;
  /// The requests that go to the most popular hundredth of the accessed objects, rounded up.
  double top_percent_share = 0;
  /// Most requested first.
  std::vector<PopularKey> top_keys;

  /// Over the objects whose size is known.
  std::optional<Quantiles> sizes;
  std::uint64_t objects_without_size = 0;
  /// Accesses from an object's access to its next request.
  std::optional<Quantiles> reuse;
  std::optional<Timing> timing;
};

/// Text keys and size changes need a trace that was read with `keep_details`.
Profile profile_trace(const Trace& trace, const AccessRules& rules = {},
                      const Execution& execution = {});

}  // namespace cachescope
