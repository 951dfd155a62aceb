#pragma once

#include "analyzers/simulation/simulator.hpp"
#include "analyzers/structures/recency_queues.hpp"
#include "analyzers/structures/timed_item.hpp"
#include "support/prefetch.hpp"
#include "support/quantity.hpp"

namespace cachescope {

/// FRD: new objects pass through an LRU filter, and enter the main LRU if they return while their
/// *mark* is younger than main's oldest resident. Comparing times replaces the paper's stack.
template <class Item>
class Frd {
 public:
  static constexpr StateCost cost = {.per_object = 12, .per_resident = 120};

  Frd(const CacheSetup& setup, const Configuration& configuration)
      : capacity_(setup.capacity),
        main_limit_(share_of(capacity_, 1 - configuration.number("filter"))),
        queues_(setup.objects.count()),
        marked_at_(setup.objects.count()) {}

  void prefetch(ObjectId object) const {
    queues_.prefetch(object);
    prefetch_line(&marked_at_[object]);
  }
  std::uint64_t occupancy() const { return queues_.weight(filter) + queues_.weight(main); }

  std::uint64_t filter_limit() const { return capacity_ - main_limit_; }
  /// Evicts nothing now: later misses take from whichever part is over its limit.
  void set_filter_limit(std::uint64_t limit) { main_limit_ = capacity_ - limit; }

  /// The marks that could still admit their object, which a real cache would have to keep.
  std::uint64_t count_marks() {
    const std::uint64_t oldest = horizon();
    std::uint64_t marks = 0;
    for (const std::uint64_t time : marked_at_) marks += time > oldest ? 1 : 0;
    return marks;
  }

  bool access(Item item) {
    const Timed<Item> entry = {item, ++clock_};
    const unsigned found = queues_.find(item.id);
    if (found == filter) marked_at_[item.id] = clock_;
    if (found != 0) {
      queues_.move(found, found, entry);
      return true;
    }
    if (!has_evicted_ && occupancy() + item.size() <= capacity_) {
      queues_.push(occupancy() + item.size() <= main_limit_ ? main : filter, entry);
      return false;
    }
    has_evicted_ = true;
    if (marked_at_[item.id] > horizon() && item.size() <= main_limit_) {
      insert(main, main_limit_, entry);
    } else {
      insert(filter, filter_limit(), entry);
      marked_at_[item.id] = clock_;
    }
    return false;
  }

 private:
  enum : unsigned { filter = 1, main };

  std::uint64_t horizon() {
    return queues_.empty(main) ? main_emptied_at_ : queues_.oldest(main).time;
  }

  void insert(unsigned part, std::uint64_t limit, Timed<Item> entry) {
    const unsigned other = filter + main - part;
    while (occupancy() + entry.size() > capacity_) {
      const bool is_over = queues_.weight(part) + entry.size() > limit && !queues_.empty(part);
      const unsigned from = is_over || queues_.empty(other) ? part : other;
      queues_.pop(from);
      if (from == main && queues_.empty(main)) main_emptied_at_ = clock_ - 1;
    }
    queues_.push(part, entry);
  }

  std::uint64_t capacity_;
  std::uint64_t main_limit_;
  std::uint64_t clock_ = 0;
  std::uint64_t main_emptied_at_ = 0;
  bool has_evicted_ = false;
  RecencyQueues<Timed<Item>, 2> queues_;
  Buffer<std::uint64_t> marked_at_;
};

PolicyInfo frd_policy();

}  // namespace cachescope
