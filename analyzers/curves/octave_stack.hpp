#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "analyzers/curves/recency_stack.hpp"

namespace cachescope {

/// Exact LRU at every byte size in [low, high) in one pass, although objects start to fit within
/// that range. No two of those "medium" objects may fit together below `high`, as holds for any
/// range within an octave. An access then hits in two ranges of sizes at most: where no medium
/// object used since its last access fits, and where only the smallest does and leaves enough room.
class OctaveStack {
 public:
  OctaveStack(ObjectSet objects, std::uint64_t low, std::uint64_t high)
      : stack_(objects, {Unit::bytes, high - 1, low}),
        sizes_(objects.size),
        low_(low),
        high_(high),
        last_use_(objects.count) {}

  /// Calls hit(object, from, until) for each range of sizes in which a counted request hits.
  template <class Hit>
  void access(const AccessRun& whole_run, Hit hit) {
    stack_.access(whole_run, [&](const AccessRun& run, std::span<const Distance> distances) {
      for (std::size_t at = 0; at < run.size(); ++at) {
        const ObjectId object = run.object[at];
        const std::uint64_t size = sizes_[object];
        const Position previous = std::exchange(last_use_[object], ++now_);
        if (size > low_ && size < high_) remember(object);
        if (distances[at] >= high_ || !run.can_hit(at)) continue;
        const auto [least, second] = two_smallest_after(previous);
        const std::uint64_t from = std::max({distances[at], low_, size});
        if (from < least) hit(object, from, least);
        const std::uint64_t from_with_least = std::max(distances[at] + least, size);
        if (from_with_least < second) hit(object, from_with_least, second);
      }
    });
  }

 private:
  struct Medium {
    Position used;
    std::uint64_t size;
    ObjectId object;
    /// A later one that is no larger; itself while there is none.
    ObjectId rival;
  };

  /// Forgets those that two later ones undercut, which leaves few.
  void remember(ObjectId object) {
    const std::uint64_t size = sizes_[object];
    std::size_t kept = 0;
    for (Medium medium : mediums_) {
      if (medium.object == object) continue;
      if (medium.size >= size) {
        if (medium.rival != medium.object && medium.rival != object) continue;
        medium.rival = object;
      }
      mediums_[kept++] = medium;
    }
    mediums_.resize(kept);
    mediums_.push_back({now_, size, object, object});
  }

  std::pair<std::uint64_t, std::uint64_t> two_smallest_after(Position previous) const {
    std::uint64_t least = high_;
    std::uint64_t second = high_;
    for (auto medium = mediums_.rbegin(); medium != mediums_.rend(); ++medium) {
      if (medium->used <= previous) break;
      second = std::min(second, std::max(least, medium->size));
      least = std::min(least, medium->size);
    }
    return {least, second};
  }

  RecencyStack stack_;
  std::span<const std::uint64_t> sizes_;
  std::uint64_t low_;
  std::uint64_t high_;
  Buffer<Position> last_use_;
  Position now_ = 0;
  std::vector<Medium> mediums_;  // most recent last
};

}  // namespace cachescope
