#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "analyzers/curves/access_stream.hpp"
#include "support/prefetch.hpp"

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
  void find(const AccessRun& run, std::vector<Reuse>& reuses) {
    constexpr std::size_t lookahead = 32;
    reuses.resize(run.size());
    std::size_t count = 0;
    Position now = accesses_;
    for (std::size_t at = 0; at < run.size(); ++at) {
      const ObjectId ahead = run.object[std::min(at + lookahead, run.size() - 1)];
      prefetch_line(&last_use_[ahead]);
      if (!sizes_.empty()) prefetch_line(&sizes_[ahead]);
      const ObjectId object = run.object[at];
      const Position start = std::exchange(last_use_[object], ++now);
      reuses[count] = {start, now, sizes_.empty() ? 0 : sizes_[object], object};
      count += static_cast<std::size_t>(start != 0) & static_cast<std::size_t>(run.can_hit(at));
    }
    reuses.resize(count);
    accesses_ = now;
  }

 private:
  std::span<const std::uint64_t> sizes_;
  Buffer<Position> last_use_;
  Position accesses_ = 0;
};

}  // namespace cachescope
