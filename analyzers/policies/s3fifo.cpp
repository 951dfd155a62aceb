#include "analyzers/simulation/simulator.hpp"
#include "analyzers/structures/ghosts.hpp"
#include "analyzers/structures/hit_counters.hpp"
#include "analyzers/structures/recency_queues.hpp"
#include "support/quantity.hpp"

namespace cachescope {
namespace {

/// New objects prove themselves in a small FIFO, or return as ghosts, to enter a CLOCK. This is
/// libCacheSim's variant, except that an object exactly as large as the small FIFO is stored.
template <class Item>
class S3Fifo {
 public:
  static constexpr StateCost cost = {.per_object = 5, .per_resident = 96};

  S3Fifo(const CacheSetup& setup, const Configuration& configuration)
      : capacity_(setup.capacity),
        small_target_(share_of(capacity_, configuration.number("small"))),
        ghost_limit_(share_of(capacity_, configuration.number("ghost"))),
        hits_to_promote_(configuration.count("promote")),
        counters_(setup.objects.count(), 3),
        ghosts_(setup.objects.count()) {}

  void prefetch(ObjectId object) const {
    counters_.prefetch(object);
    ghosts_.prefetch(object);
  }
  std::uint64_t occupancy() const { return used_; }

  bool access(Item item) {
    if (counters_.hit(item.id)) return true;
    if (item.size() > small_target_) return false;
    const bool was_ghost = ghosts_.find(item.id) == ghost;
    if (was_ghost) ghosts_.erase(ghost, item);
    for (used_ += item.size(); used_ > capacity_;) {
      if (main_weight_ > capacity_ - small_target_ || small_.empty()) {
        evict_from_main();
      } else {
        evict_from_small();
      }
    }
    if (was_ghost) {
      enter_main(item);
    } else {
      counters_.reset(item.id);
      small_.push(item);
    }
    return false;
  }

 private:
  static constexpr unsigned ghost = 1;

  void enter_main(Item item) {
    counters_.reset(item.id);
    main_.push(item);
    main_weight_ += item.size();
  }

  void evict_from_main() {
    const std::uint64_t freed = counters_.evict_by_second_chance(main_).size();
    main_weight_ -= freed;
    used_ -= freed;
  }

  /// Frees nothing if every object is promoted.
  void evict_from_small() {
    while (!small_.empty()) {
      ghosts_.prefetch(small_.upcoming().id);
      const Item item = counters_.take_oldest(small_);
      if (counters_.hits(item.id) >= hits_to_promote_) {
        enter_main(item);
        continue;
      }
      counters_.evict(item.id);
      used_ -= item.size();
      remember_ghost(ghosts_, ghost, ghost_limit_, item);
      return;
    }
  }

  std::uint64_t capacity_;
  std::uint64_t small_target_;
  std::uint64_t ghost_limit_;
  std::uint64_t hits_to_promote_;
  std::uint64_t used_ = 0;
  std::uint64_t main_weight_ = 0;
  HitCounters counters_;
  FifoQueue<Item> small_;
  FifoQueue<Item> main_;
  RecencyQueues<Item, 1> ghosts_;
};

}  // namespace

PolicyInfo s3fifo_policy() {
  return simulated<S3Fifo>(
      {.name = "s3fifo",
       .summary = "A small FIFO filters new objects ahead of a main FIFO with second chances",
       .paper = "Yang, Zhang, Qiu, Yue and Rashmi, SOSP 2023",
       .parameters = {{.name = "small",
                       .default_value = "10%",
                       .help = "Share of the small FIFO; larger objects are not stored",
                       .splits_cache = true},
                      {.name = "ghost",
                       .default_value = "90%",
                       .help = "Evicted keys remembered, as a share of the cache",
                       .highest = 100},
                      {.name = "promote",
                       .kind = Parameter::Kind::count,
                       .default_value = "2",
                       .help = "Hits in the small FIFO that earn a place in the main one",
                       .lowest = 1,
                       .highest = 3}}});
}

}  // namespace cachescope
