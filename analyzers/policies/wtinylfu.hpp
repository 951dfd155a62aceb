#pragma once

#include <algorithm>

#include "analyzers/simulation/simulator.hpp"
#include "analyzers/structures/recency_queues.hpp"
#include "simd/count_min_sketch.hpp"
#include "support/quantity.hpp"

namespace cachescope {

/// An object with its key in the sketch, which spares a duel two look-ups.
template <class Item>
struct Fingerprinted : Item {
  std::uint32_t fingerprint;
};

/// TinyLFU's verdict: the more frequent object stays, and on a tie the one already there.
struct FrequencyJudge {
  simd::CountMinSketch::View sketch;

  void prefetch(std::uint32_t fingerprint) const { sketch.prefetch(fingerprint); }
  bool admits(std::uint32_t candidate, std::uint32_t victim) const {
    return sketch.estimate(candidate) > sketch.estimate(victim);
  }
};

/// How much each part of the cache may hold. The protected segment lies within the main part.
struct WindowLimits {
  WindowLimits(std::uint64_t capacity, double window_share, double protected_share)
      : main(share_of(capacity, 1 - window_share)),
        window(capacity - main),
        protect(share_of(main, protected_share)) {}

  std::uint64_t main;
  std::uint64_t window;
  std::uint64_t protect;
};

/// The lists of W-TinyLFU, as in Caffeine's simulator: an LRU window ahead of a segmented LRU. An
/// object that leaves the window enters a full main part only by winning a duel with its victim.
/// The sketch is
/// the caller's. This form can be resized, for tuners; fixed windows run faster in groups.
///
/// In bytes, a candidate must beat each victim that it displaces, in turn, and an object larger
/// than the window is a candidate at once.
template <class Item>
class WindowedCache {
 public:
  using Entry = Fingerprinted<Item>;

  WindowedCache(std::size_t objects, std::uint64_t capacity, double window_share,
                double protected_share)
      : limits_(capacity, window_share, protected_share), queues_(objects) {}

  void prefetch(ObjectId object) const { queues_.prefetch(object); }
  std::uint64_t occupancy() const { return queues_.weight(window) + main_weight(); }
  std::uint64_t window_limit() const { return limits_.window; }
  /// The window grows only at the cost of the protected segment.
  std::uint64_t largest_window() const { return limits_.window + limits_.protect; }

  template <class Judge>
  bool access(Entry entry, Judge& judge) {
    const unsigned found = queues_.find(entry.id);
    if (found != 0) {
      queues_.move(found, found == window ? window : protect, entry);
      demote_excess();
      return true;
    }
    if (entry.size() > limits_.window) {
      offer(entry, judge);
      return false;
    }
    queues_.push(window, entry);
    while (queues_.weight(window) > limits_.window) {
      judge.prefetch(queues_.upcoming(window).fingerprint);
      offer(queues_.pop(window), judge);
    }
    return false;
  }

  /// Takes the change from the protected segment alone.
  void resize_window(std::uint64_t limit) {
    limit = std::min(limit, largest_window());
    resize(limit, largest_window() - limit);
  }
  /// Moves objects between the parts. Evicts nothing, except in bytes what no longer fits.
  void resize(std::uint64_t window_limit, std::uint64_t protected_limit) {
    limits_.main = limits_.main + limits_.window - window_limit;
    limits_.window = window_limit;
    limits_.protect = protected_limit;
    demote_excess();
    while (main_weight() > limits_.main) queues_.push(window, queues_.pop(victims()));
    while (queues_.weight(window) > limits_.window)
      queues_.push_oldest(probation, queues_.pop(window));
    while (main_weight() > limits_.main) queues_.pop_and_forget(victims());
  }

 private:
  enum : unsigned { window = 1, probation, protect };

  std::uint64_t main_weight() const { return queues_.weight(probation) + queues_.weight(protect); }
  unsigned victims() const { return queues_.empty(probation) ? protect : probation; }

  void demote_excess() {
    while (queues_.weight(protect) > limits_.protect) {
      queues_.prefetch(queues_.upcoming(protect).id);
      queues_.push(probation, queues_.pop(protect));
    }
  }

  template <class Judge>
  void offer(Entry candidate, Judge& judge) {
    if (candidate.size() > limits_.main) return;
    while (main_weight() + candidate.size() > limits_.main) {
      const unsigned from = victims();
      if (!judge.admits(candidate.fingerprint, queues_.oldest(from).fingerprint)) return;
      judge.prefetch(queues_.upcoming(from).fingerprint);
      queues_.pop_and_forget(from);
    }
    queues_.push(probation, candidate);
  }

  WindowLimits limits_;
  RecencyQueues<Entry, 3> queues_;
};

/// Fixed configurations of `wtinylfu` that run in step, up to its `most_members`.
class WindowGroup : public Simulation {
 public:
  /// Whether any of them holds the object.
  virtual bool holds(ObjectId object) const = 0;
};

std::unique_ptr<WindowGroup> make_window_group(const CacheSetup& setup,
                                               std::span<const Configuration* const> members);

/// The sketch's width: the full cache's objects rounded up to a power of two, then scaled, so that
/// a miniature ages as the full cache does.
std::uint64_t sketch_width(const CacheSetup& setup);

PolicyInfo wtinylfu_policy();

}  // namespace cachescope
