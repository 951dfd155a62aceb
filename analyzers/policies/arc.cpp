#include <algorithm>

#include "analyzers/simulation/simulator.hpp"
#include "analyzers/structures/recency_queues.hpp"

namespace cachescope {
namespace {

/// The paper's T1 and T2 are `recent` and `frequent`, B1 and B2 their ghosts, and p the target. As
/// in libCacheSim, the target is never rounded, and in bytes its steps are not scaled by size.
template <class Item>
class Arc {
 public:
  static constexpr StateCost cost = {.per_resident = 160};

  Arc(const CacheSetup& setup, const Configuration& /*configuration*/)
      : capacity_(setup.capacity), queues_(setup.objects.count()) {}

  void prefetch(ObjectId object) const { queues_.prefetch(object); }
  std::uint64_t occupancy() const { return queues_.weight(recent) + queues_.weight(frequent); }

  bool access(Item item) {
    const unsigned found = queues_.find(item.id);
    if (found == recent || found == frequent) {
      queues_.move(found, frequent, item);
      return true;
    }
    if (found == 0) {
      while (occupancy() + item.size() > capacity_) evict_for_new(item);
      queues_.push(recent, item);
      return false;
    }
    adapt(found);
    queues_.erase(found, item);
    while (occupancy() + item.size() > capacity_) replace(found == frequent_ghost);
    queues_.push(frequent, item);
    return false;
  }

 private:
  enum : unsigned { recent = 1, frequent, recent_ghost, frequent_ghost };

  double weight(unsigned queue) const {
    return static_cast<double>(static_cast<std::int64_t>(queues_.weight(queue)));
  }

  void adapt(unsigned ghosts) {
    const unsigned others = recent_ghost + frequent_ghost - ghosts;
    const double step = std::max(1.0, weight(others) / std::max(1.0, weight(ghosts)));
    recent_target_ = std::clamp(recent_target_ + (ghosts == recent_ghost ? step : -step), 0.0,
                                static_cast<double>(capacity_));
  }

  void replace(bool for_frequent_ghost) {
    const bool is_over =
        weight(recent) > recent_target_ || (for_frequent_ghost && weight(recent) == recent_target_);
    const unsigned from =
        queues_.empty(frequent) || (!queues_.empty(recent) && is_over) ? recent : frequent;
    queues_.prefetch(queues_.upcoming(from).id);
    queues_.push(from + (recent_ghost - recent), queues_.pop(from));
  }

  void evict_for_new(Item item) {
    if (queues_.weight(recent) + queues_.weight(recent_ghost) + item.size() > capacity_) {
      if (queues_.empty(recent_ghost)) {
        queues_.pop(recent);
        return;
      }
      queues_.pop(recent_ghost);
    } else if (occupancy() + queues_.weight(recent_ghost) + queues_.weight(frequent_ghost) >=
                   2 * capacity_ &&
               !queues_.empty(frequent_ghost)) {
      queues_.pop(frequent_ghost);
    }
    replace(false);
  }

  std::uint64_t capacity_;
  double recent_target_ = 0;
  RecencyQueues<Item, 4> queues_;
};

}  // namespace

PolicyInfo arc_policy() {
  return simulated<Arc>(
      {.name = "arc",
       .summary = "Balances a recency and a frequency list by hits on their ghosts",
       .paper = "Megiddo and Modha, FAST 2003"});
}

}  // namespace cachescope
