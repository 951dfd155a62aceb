#include "analyzers/simulation/simulator.hpp"
#include "analyzers/structures/hit_counters.hpp"

namespace cachescope {
namespace {

/// A hand sweeps from old to new, sparing each object that was hit since its last pass. The hand
/// cuts the queue in two FIFOs, so nothing is ever taken from the middle of one.
template <class Item>
class Sieve {
 public:
  static constexpr StateCost cost = {.per_object = 1, .per_resident = 60};

  Sieve(const CacheSetup& setup, const Configuration& /*configuration*/)
      : capacity_(setup.capacity), counters_(setup.objects.count(), 1) {}

  void prefetch(ObjectId object) const { counters_.prefetch(object); }
  std::uint64_t occupancy() const { return used_; }

  bool access(Item item) {
    if (counters_.hit(item.id)) return true;
    for (used_ += item.size(); used_ > capacity_;) advance_hand();
    counters_.reset(item.id);
    ahead_.push(item);
    return false;
  }

 private:
  void advance_hand() {
    const Item item = counters_.take_oldest(ahead_);
    if (counters_.spend_hit(item.id)) {
      passed_.push(item);
    } else {
      counters_.evict(item.id);
      used_ -= item.size();
    }
    if (ahead_.empty()) std::swap(ahead_, passed_);
  }

  std::uint64_t capacity_;
  std::uint64_t used_ = 0;
  HitCounters counters_;
  FifoQueue<Item> passed_;
  FifoQueue<Item> ahead_;
};

}  // namespace

PolicyInfo sieve_policy() {
  return simulated<Sieve>({.name = "sieve",
                           .summary = "Like clock, but objects that were hit keep their place",
                           .paper = "Zhang, Yang, Yue, Vigfusson and Rashmi, NSDI 2024",
                           // The hand can wait among the newest objects for longer in a full cache.
                           .scaling_bias = 0.01});
}

}  // namespace cachescope
