#include "analyzers/simulation/simulator.hpp"
#include "analyzers/sla/page_pool.hpp"
#include "analyzers/structures/recency_queues.hpp"

namespace cachescope::sla {
namespace {

class MidpointLru {
 public:
  MidpointLru(const CacheSetup& setup, const Configuration& /*configuration*/)
      : capacity_(setup.capacity), young_limit_(capacity_ * 5 / 8), list_(setup.objects.count()) {}

  std::uint64_t occupancy() const { return list_.weight(young) + list_.weight(old); }

  bool access(CountedItem page) {
    if (const unsigned part = list_.find(page.id)) {
      list_.move(part, young, page);
      if (list_.weight(young) > young_limit_) list_.push(old, list_.pop(young));
      return true;
    }
    if (occupancy() == capacity_) list_.pop(old);
    list_.push(list_.weight(young) < young_limit_ ? young : old, page);
    return false;
  }

 private:
  static constexpr unsigned young = 1;
  static constexpr unsigned old = 2;

  std::uint64_t capacity_;
  std::uint64_t young_limit_;
  RecencyQueues<CountedItem, 2> list_;
};

}  // namespace

PolicyInfo midpoint_lru_policy() {
  using Pool = Simulator<CountedItem, MidpointLru>;
  return {.name = "innodb", .simulate = simulate_by_unit<Pool, Pool>};
}

}  // namespace cachescope::sla
