#pragma once

#include <algorithm>

#include "analyzers/policies/wtinylfu/rules.hpp"
#include "analyzers/structures/recency_queues.hpp"

namespace cachescope {

/// One W-TinyLFU cache with lists of its own, which can be resized. The caller adds each request to
/// the sketch first.
template <class Item>
class WindowedCache {
 public:
  using Entry = Fingerprinted<Item>;

  WindowedCache(std::size_t objects, WindowLimits limits, simd::CountMinSketch::View sketch)
      : limits_(limits), sketch_(sketch), queues_(objects) {}

  void prefetch(ObjectId object) const { queues_.prefetch(object); }
  std::uint64_t occupancy() const { return queues_.weight(window) + main_weight(); }
  std::uint64_t window_limit() const { return limits_.window; }
  /// The window grows only at the cost of the protected segment.
  std::uint64_t largest_window() const { return limits_.window + limits_.protect; }

  bool access(Entry entry) {
    if (const unsigned found = queues_.find(entry.id)) {
      queues_.move(found, found == window ? window : protect, entry);
      rules().demote_excess();
      return true;
    }
    if (rules().skips_window(entry.size())) {
      rules().offer(entry);
      return false;
    }
    for (queues_.push(window, entry); rules().is_window_over();) {
      sketch_.prefetch(queues_.upcoming(window).fingerprint);
      rules().offer(queues_.pop(window));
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
    rules().demote_excess();
    while (main_weight() > limits_.main) queues_.push(window, queues_.pop(victims()));
    while (rules().is_window_over()) queues_.push_oldest(probation, queues_.pop(window));
    while (main_weight() > limits_.main) queues_.pop_and_forget(victims());
  }

 private:
  enum : unsigned { window = 1, probation, protect };

  struct Lists {
    using Candidate = Entry;
    WindowedCache& cache;
    RecencyQueues<Entry, 3>& queues = cache.queues_;

    std::uint64_t window_weight() const { return queues.weight(window); }
    std::uint64_t protected_weight() const { return queues.weight(protect); }
    std::uint64_t main_weight() const { return cache.main_weight(); }
    std::uint32_t victim_fingerprint() { return queues.oldest(cache.victims()).fingerprint; }

    void demote_oldest() {
      queues.prefetch(queues.upcoming(protect).id);
      queues.push(probation, queues.pop(protect));
    }
    void evict_victim() {
      const Entry& upcoming = queues.upcoming(probation);
      cache.sketch_.prefetch(upcoming.fingerprint);
      queues.prefetch(upcoming.id);
      queues.pop_and_forget(cache.victims());
    }
    void enter_probation(const Candidate& candidate) { queues.push(probation, candidate); }
  };

  WindowRules<Lists> rules() { return {{*this}, limits_, sketch_}; }
  std::uint64_t main_weight() const { return queues_.weight(probation) + queues_.weight(protect); }
  unsigned victims() const { return queues_.empty(probation) ? protect : probation; }

  WindowLimits limits_;
  simd::CountMinSketch::View sketch_;
  RecencyQueues<Entry, 3> queues_;
};

}  // namespace cachescope
