#include "analyzers/simulation/simulator.hpp"
#include "analyzers/structures/ghosts.hpp"
#include "analyzers/structures/recency_queues.hpp"
#include "support/quantity.hpp"

namespace cachescope {
namespace {

/// libCacheSim's variant of 2Q.
template <class Item>
class TwoQueue {
 public:
  static constexpr StateCost cost = {.per_resident = 96};

  TwoQueue(const CacheSetup& setup, const Configuration& configuration)
      : capacity_(setup.capacity),
        entry_target_(share_of(capacity_, configuration.number("in"))),
        ghost_limit_(share_of(capacity_, configuration.number("ghost"))),
        queues_(setup.objects.count()) {}

  void prefetch(ObjectId object) const { queues_.prefetch(object); }
  std::uint64_t occupancy() const { return queues_.weight(entry) + queues_.weight(main); }

  bool access(Item item) {
    const unsigned found = queues_.find(item.id);
    if (found == main) queues_.move(main, main, item);
    if (found == main || found == entry) return true;
    if (item.size() > entry_target_) return false;
    if (found == ghost) queues_.erase(ghost, item);
    while (occupancy() + item.size() > capacity_) evict();
    if (found != ghost) {
      queues_.push(entry, item);
      return false;
    }
    while (!queues_.empty(main) && queues_.weight(main) + item.size() > capacity_ - entry_target_) {
      queues_.pop(main);
    }
    queues_.push(main, item);
    return false;
  }

 private:
  enum : unsigned { entry = 1, main, ghost };

  void evict() {
    if (queues_.weight(entry) > entry_target_ || queues_.empty(main)) {
      queues_.prefetch(queues_.upcoming(entry).id);
      remember_ghost(queues_, ghost, ghost_limit_, queues_.pop(entry));
    } else {
      queues_.pop(main);
    }
  }

  std::uint64_t capacity_;
  std::uint64_t entry_target_;
  std::uint64_t ghost_limit_;
  RecencyQueues<Item, 3> queues_;
};

}  // namespace

PolicyInfo two_queue_policy() {
  return simulated<TwoQueue>(
      {.name = "2q",
       .summary = "A FIFO for new objects, and an LRU for those that return after leaving it",
       .paper = "Johnson and Shasha, VLDB 1994",
       .parameters = {{.name = "in",
                       .default_value = "25%",
                       .help = "Share of the FIFO; larger objects are not stored",
                       .splits_cache = true},
                      {.name = "ghost",
                       .default_value = "50%",
                       .help = "Evicted keys remembered, as a share of the cache",
                       .highest = 100}}});
}

}  // namespace cachescope
