#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>
#include <vector>

#include "analyzers/curves/access_stream.hpp"
#include "support/prefetch.hpp"

namespace cachescope {

/// Exact LRU at every byte size below a limit in one pass, whichever objects start to fit there.
///
/// It lists by recency the objects that any of those caches holds. Caches that are smaller than the
/// largest object seldom hold many, so a reuse can afford to scan the list. Where they do, the
/// limit comes down, and larger sizes are left to `OctaveStack`.
class ShallowStack {
 public:
  /// The most objects that the caches may hold between them.
  static constexpr std::size_t most_held = 512;

  ShallowStack(ObjectSet objects, std::uint64_t limit)
      : sizes_(objects.size), limit_(limit), place_(objects.count) {}

  /// What has been reported is complete below this size, and means nothing from there on.
  std::uint64_t limit() const { return limit_; }

  /// Calls hit(object, from, until) for each range of sizes in which a counted request hits.
  template <class Hit>
  void access(const AccessRun& run, Hit hit) {
    constexpr std::size_t lookahead = 32;
    for (std::size_t at = 0; at < run.size() && limit_ > 1; ++at) {
      const ObjectId ahead = run.object[std::min(at + lookahead, run.size() - 1)];
      prefetch_line(&place_[ahead]);
      prefetch_line(&sizes_[ahead]);
      const ObjectId object = run.object[at];
      const std::size_t place = std::exchange(place_[object], static_cast<Place>(end_));
      if (place != 0 && run.can_hit(at)) report(object, place, hit);
      weights_[place] = 0;
      weights_[end_] = sizes_[object];
      objects_[end_] = object;
      if (++end_ == prune_at_) prune();
    }
  }

 private:
  using Place = std::uint16_t;
  static constexpr std::size_t fewest_between_prunings = 64;
  static constexpr std::size_t places = 2 * most_held + fewest_between_prunings + 1;

  /// Climbs from the least size that could do. What the object and those after it need there is
  /// either enough until the next of them fits, or the next size to try.
  template <class Hit>
  void report(ObjectId object, std::size_t place, Hit& hit) const {
    std::array<std::uint64_t, places> scratch;
    std::span<const std::uint64_t> unfit = std::span(weights_).first(end_).subspan(place + 1);
    std::uint64_t needed = weights_[place];
    for (std::uint64_t size = std::max<std::uint64_t>(needed, 1); size < limit_;) {
      std::size_t count = 0;
      for (const std::uint64_t weight : unfit) {
        const std::uint64_t is_unfit = weight > size ? 1 : 0;
        needed += weight & (is_unfit - 1);
        scratch[count] = weight;
        count += is_unfit;
      }
      unfit = {scratch.data(), count};
      size = std::max(size, needed);
      std::uint64_t next_fit = limit_;
      for (const std::uint64_t weight : unfit) next_fit = std::min(next_fit, weight);
      if (size < next_fit) hit(object, std::exchange(size, next_fit), next_fit);
    }
  }

  void prune();
  void drop_unheld();

  std::span<const std::uint64_t> sizes_;
  std::uint64_t limit_;
  /// Per object, its place in the list, or 0.
  Buffer<Place> place_;
  /// The list, from place 1 and most recent last. A place that was vacated weighs nothing.
  std::array<std::uint64_t, places> weights_{};
  std::array<ObjectId, places> objects_{};
  std::size_t end_ = 1;
  std::size_t prune_at_ = fewest_between_prunings;
  std::vector<std::uint64_t> heap_;
};

}  // namespace cachescope
