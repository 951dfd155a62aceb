#include "analyzers/policies/counted.hpp"
#include "analyzers/simulation/cache.hpp"
#include "analyzers/structures/arrival_queue.hpp"
#include "analyzers/structures/hit_counters.hpp"

namespace cachescope {
namespace {

/// A hand sweeps from old to new, sparing each object that was hit since its last pass. The hand
/// cuts the queue in two FIFOs, so no victim is taken from the middle of one.
template <class Item>
class Sieve {
 public:
  static constexpr StateCost cost = {.per_object = 1, .per_resident = 60};

  Sieve(const CacheSetup& setup, const Configuration& /*configuration*/)
      : counters_(setup.objects.count(), 1),
        passed_(setup.objects.count()),
        ahead_(setup.objects.count()) {}

  void prefetch(ObjectId object) const {
    counters_.prefetch(object);
    ahead_.prefetch(object);
  }
  bool contains(ObjectId object) const { return counters_.is_resident(object); }
  void set_capacity(std::uint64_t /*capacity*/) {}
  void on_hit(Item item) { counters_.hit(item.id); }
  void insert(Item item) {
    counters_.reset(item.id);
    ahead_.push(item);
  }
  Item evict() {
    for (;;) {
      const Item item = counters_.take_oldest(ahead_);
      const bool is_spared = counters_.spend_hit(item.id);
      is_spared ? passed_.push(item) : counters_.evict(item.id);
      wrap_hand();
      if (!is_spared) return item;
    }
  }
  void erase(Item stored) {
    counters_.evict(stored.id);
    queue_of(stored.id).erase(stored);
    wrap_hand();
  }
  void resize(Item stored, std::uint64_t size) { queue_of(stored.id).resize(stored.id, size); }

 private:
  void wrap_hand() {
    if (ahead_.empty()) std::swap(ahead_, passed_);
  }
  ArrivalQueue<Item>& queue_of(ObjectId object) { return ahead_.holds(object) ? ahead_ : passed_; }

  HitCounters counters_;
  ArrivalQueue<Item> passed_;
  ArrivalQueue<Item> ahead_;
};

}  // namespace

PolicyInfo sieve_policy() {
  return with_counted(
      counted_sieve,
      ordered<Sieve>({.name = "sieve",
                      .summary = "Like clock, but objects that were hit keep their place",
                      .paper = "Zhang, Yang, Yue, Vigfusson and Rashmi, NSDI 2024",
                      // The hand can wait among the newest objects for longer in a full cache.
                      .can_be_sampled = false}));
}

}  // namespace cachescope
