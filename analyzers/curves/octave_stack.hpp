#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "analyzers/curves/recency_stack.hpp"
#include "support/prefetch.hpp"

namespace cachescope {

/// Exact LRU at every byte size in [low, high) in one pass, although objects start to fit within
/// that range. No two of those "medium" objects may fit together below `high`, as holds for any
/// range within an octave. An access then hits in two ranges of sizes at most: where no medium
/// object used since its last access fits, and where only the smallest does and leaves enough room.
class OctaveStack {
 public:
  OctaveStack(ObjectSet objects, std::uint64_t low, std::uint64_t high)
      : stack_(objects, {Unit::bytes, high - 1, low, high - 1}),
        low_(low),
        high_(high),
        last_use_(objects.count) {}

  /// Calls hit(object, from, until) for each range of sizes in which a counted request hits.
  template <class Hit>
  void access(const AccessRun& whole_run, Hit hit) {
    constexpr std::size_t lookahead = 32;
    stack_.access(whole_run, [&](const AccessRun& run, std::span<const Distance> distances,
                                 std::span<const std::uint64_t> sizes) {
      for (std::size_t at = 0; at < run.size(); ++at) {
        const ObjectId object = run.object[at];
        const std::uint64_t size = sizes[at];
        prefetch_line(&last_use_[run.object[std::min(at + lookahead, run.size() - 1)]]);
        const Position previous = std::exchange(last_use_[object], ++now_);
        if (size > low_ && size < high_) remember(object, size);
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
  /// The last access to a medium object, kept until two later ones are no larger.
  struct Medium {
    Position used;
    std::uint64_t size;
    /// The size of the one later object that is no larger; `high_` while there is none.
    std::uint64_t rival_size;
    ObjectId object;
  };

  /// Takes constant time on average: nothing changes before the object's own last access, or before
  /// two that are smaller.
  void remember(ObjectId object, std::uint64_t size) {
    auto first = mediums_.end();
    bool is_known = false;
    for (int smaller = 0; first != mediums_.begin() && smaller < 2 && !is_known;) {
      --first;
      is_known = first->object == object;
      smaller += first->size < size ? 1 : 0;
    }
    auto kept = first;
    for (auto medium = first; medium != mediums_.end(); ++medium) {
      if (medium->object == object || (medium->size >= size && medium->rival_size != high_))
        continue;
      if (medium->size >= size) medium->rival_size = size;
      *kept++ = *medium;
    }
    mediums_.erase(kept, mediums_.end());
    mediums_.push_back({now_, size, high_, object});
  }

  std::pair<std::uint64_t, std::uint64_t> two_smallest_after(Position previous) const {
    if (mediums_.empty() || mediums_.back().used <= previous) return {high_, high_};
    const auto first = std::ranges::upper_bound(mediums_, previous, {}, &Medium::used);
    if (first->rival_size != high_) return {first->rival_size, first->size};
    const auto second = std::next(first);
    return {first->size,
            second == mediums_.end() ? high_ : std::min(second->size, second->rival_size)};
  }

  RecencyStack stack_;
  std::uint64_t low_;
  std::uint64_t high_;
  Buffer<Position> last_use_;
  Position now_ = 0;
  std::vector<Medium> mediums_;  // most recent last
};

}  // namespace cachescope
