#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "analyzers/outcome.hpp"
#include "kernels/cells.hpp"
#include "traces/workload.hpp"

namespace cachescope {

/// Consecutive accesses to one cache, all on one side of the end of the warm-up.
struct AccessRun {
  std::span<const ObjectId> object;
  /// May be empty, as in `Workload`.
  std::span<const std::uint8_t> flags;
  bool is_warmup = false;

  std::size_t size() const { return object.size(); }
  bool is_counted(std::size_t at) const {
    return !is_warmup && (flags.empty() || (flags[at] & AccessFlag::uncounted) == 0);
  }
  /// Counted, and not stale.
  bool can_hit(std::size_t at) const { return !is_warmup && (flags.empty() || flags[at] == 0); }
  AccessRun part(std::size_t first, std::size_t count) const {
    return {object.subspan(first, count), flags.empty() ? flags : flags.subspan(first, count),
            is_warmup};
  }
};

/// The objects that one cache sees, with dense ids of their own.
struct ObjectSet {
  std::size_t count = 0;
  /// Empty for a trace without sizes.
  std::span<const std::uint64_t> size;
};

inline ObjectSet object_set_of(const Objects& objects) {
  return {objects.count(), objects.size.span()};
}

/// Visits accesses [first, last) in order, at most `longest` at a time.
void for_each_run(const Workload& workload, Position first, Position last, std::size_t longest,
                  const std::function<void(const AccessRun&)>& visit);

/// Visits all accesses in order, and advances the progress by their number.
void for_each_run(const Workload& workload, const Execution& execution,
                  const std::function<void(const AccessRun&)>& visit);

/// The counted requests, in the rows of the view.
std::vector<Volume> count_requests(const Workload& workload, TenantView view);

}  // namespace cachescope
