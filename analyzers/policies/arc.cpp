#include <algorithm>
#include "analyzers/policies/counted.hpp"
#include "analyzers/simulation/queue_order.hpp"

namespace cachescope {
namespace {

/// The paper's T1 and T2 are `recent` and `frequent`, B1 and B2 their ghosts, and p the target. As
/// in libCacheSim, the target is never rounded, and in bytes its steps are not scaled by size.
template <class Item>
class Arc : public QueueOrder<Item, 4, 2> {
 public:
  static constexpr StateCost cost = {.per_resident = 160};

  Arc(const CacheSetup& setup, const Configuration& /*configuration*/)
      : QueueOrder<Item, 4, 2>(setup.objects.count()), capacity_(setup.capacity) {}

  void set_capacity(std::uint64_t capacity) {
    capacity_ = capacity;
    recent_target_ = std::min(recent_target_, static_cast<double>(capacity));
    const auto seen_once = [&] { return queues_.weight(recent) + queues_.weight(recent_ghost); };
    while (!queues_.empty(recent_ghost) && seen_once() > capacity) queues_.pop(recent_ghost);
    while (!queues_.empty(frequent_ghost) &&
           seen_once() + queues_.weight(frequent) + queues_.weight(frequent_ghost) > 2 * capacity)
      queues_.pop(frequent_ghost);
  }
  void on_hit(Item item) { queues_.move(queues_.find(item.id), frequent, item); }
  void on_miss(Item item) {
    incoming_ = {queues_.find(item.id), item.size()};
    if (incoming_.ghost_in == 0) return;
    adapt(incoming_.ghost_in);
    queues_.forget(incoming_.ghost_in, item);
  }
  void insert(Item item) {
    queues_.push(std::exchange(incoming_, {}).ghost_in == 0 ? recent : frequent, item);
  }

  Item evict() {
    if (incoming_.ghost_in != 0) return replace();
    const std::uint64_t seen_once = queues_.weight(recent) + queues_.weight(recent_ghost);
    if (seen_once + incoming_.size > capacity_) {
      if (queues_.empty(recent_ghost)) return queues_.pop(recent);
      queues_.pop(recent_ghost);
    } else if (seen_once + queues_.weight(frequent) + queues_.weight(frequent_ghost) >=
                   2 * capacity_ &&
               !queues_.empty(frequent_ghost)) {
      queues_.pop(frequent_ghost);
    }
    return replace();
  }

 private:
  using QueueOrder<Item, 4, 2>::queues_;
  enum : unsigned { recent = 1, frequent, recent_ghost, frequent_ghost };
  struct Incoming {
    unsigned ghost_in = 0;
    std::uint64_t size = 0;
  };

  double weight(unsigned queue) const {
    return static_cast<double>(static_cast<std::int64_t>(queues_.weight(queue)));
  }

  void adapt(unsigned ghosts) {
    const unsigned others = recent_ghost + frequent_ghost - ghosts;
    const double step = std::max(1.0, weight(others) / std::max(1.0, weight(ghosts)));
    recent_target_ = std::clamp(recent_target_ + (ghosts == recent_ghost ? step : -step), 0.0,
                                static_cast<double>(capacity_));
  }

  Item replace() {
    const bool is_over = weight(recent) > recent_target_ ||
                         (incoming_.ghost_in == frequent_ghost && weight(recent) == recent_target_);
    const unsigned from =
        queues_.empty(frequent) || (!queues_.empty(recent) && is_over) ? recent : frequent;
    queues_.prefetch(queues_.upcoming(from).id);
    const Item victim = queues_.pop(from);
    queues_.push(from + (recent_ghost - recent), victim);
    return victim;
  }

  std::uint64_t capacity_;
  double recent_target_ = 0;
  Incoming incoming_;
};

}  // namespace

PolicyInfo arc_policy() {
  return with_counted(
      counted_arc,
      ordered<Arc>({.name = "arc",
                    .summary = "Balances a recency and a frequency list by hits on their ghosts",
                    .paper = "Megiddo and Modha, FAST 2003",
                    .scaling_bias = 0.006}));
}

}  // namespace cachescope
