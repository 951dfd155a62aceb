#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "analyzers/curves/access_stream.hpp"

namespace cachescope {

/// The time for which a cache must keep an object to gain one hit. Accesses count from 1.
struct Reuse {
  Position start;
  Position end;
  std::uint64_t size;
  ObjectId object;
};

/// Finds the reuses in one cache's accesses. Stale and uncounted accesses gain nothing, and end
/// none.
class ReuseFinder {
 public:
  explicit ReuseFinder(ObjectSet objects) : sizes_(objects.size), last_use_(objects.count) {}

  /// Replaces `reuses` by those that end in the run, in order.
  void find(const AccessRun& run, std::vector<Reuse>& reuses);

 private:
  std::span<const std::uint64_t> sizes_;
  Buffer<Position> last_use_;
  Position accesses_ = 0;
};

/// Hands all of a workload's reuses, in order and a block at a time, to each of `takers` tasks that
/// run side by side. Advances the progress by the number of accesses.
void share_reuses(const Workload& workload, const Execution& execution, std::size_t takers,
                  const std::function<void(std::size_t, std::span<const Reuse>)>& take);

}  // namespace cachescope
