#include "analyzers/simulation/simulator.hpp"
#include "analyzers/structures/ghosts.hpp"
#include "analyzers/structures/recency_queues.hpp"
#include "analyzers/structures/timed_item.hpp"
#include "support/quantity.hpp"

namespace cachescope {
namespace {

/// The paper's stack ends at its oldest LIR object, so another object is in the stack exactly if it
/// was requested later than that one. Comparing times replaces the stack and its pruning.
template <class Item>
class Lirs {
 public:
  static constexpr StateCost cost = {.per_resident = 240};

  Lirs(const CacheSetup& setup, const Configuration& configuration)
      : capacity_(setup.capacity),
        lir_limit_(share_of(capacity_, 1 - configuration.number("hir"))),
        ghost_limit_(share_of(capacity_, configuration.number("ghost"))),
        queues_(setup.objects.count()) {}

  void prefetch(ObjectId object) const { queues_.prefetch(object); }
  std::uint64_t occupancy() const { return queues_.weight(lir) + queues_.weight(hir); }

  bool access(Item item) {
    const Entry entry = {item, ++clock_};
    const unsigned found = queues_.find(item.id);
    if (found == lir) {
      queues_.move(lir, lir, entry);
      return true;
    }
    const bool was_in_stack = found != 0 && is_in_stack(queues_.entry(found, item.id));
    const bool has_room = found != hir && queues_.weight(lir) + item.size() <= lir_limit_;
    if (found != 0) queues_.erase(found, entry);
    while (occupancy() + item.size() > capacity_) evict();
    if (has_room || (was_in_stack && item.size() <= lir_limit_)) {
      queues_.push(lir, entry);
      while (queues_.weight(lir) > lir_limit_) demote();
    } else {
      queues_.push(hir, entry);
    }
    return found == hir;
  }

 private:
  using Entry = Timed<Item>;
  enum : unsigned { lir = 1, hir, ghost };

  bool is_in_stack(const Entry& entry) {
    return !queues_.empty(lir) && entry.time > queues_.oldest(lir).time;
  }
  void demote() {
    queues_.prefetch(queues_.upcoming(lir).id);
    queues_.push(hir, queues_.pop(lir));
  }
  void evict() {
    // Only in bytes: an object larger than the HIR part takes its room from the LIR set.
    if (queues_.empty(hir)) demote();
    queues_.prefetch(queues_.upcoming(hir).id);
    const Entry victim = queues_.pop(hir);
    if (is_in_stack(victim)) remember_ghost(queues_, ghost, ghost_limit_, victim);
  }

  std::uint64_t capacity_;
  std::uint64_t lir_limit_;
  std::uint64_t ghost_limit_;
  std::uint64_t clock_ = 0;
  RecencyQueues<Entry, 3> queues_;
};

}  // namespace

PolicyInfo lirs_policy() {
  return simulated<Lirs>(
      {.name = "lirs",
       .summary = "Keeps the objects whose last two requests lay closest together",
       .paper = "Jiang and Zhang, SIGMETRICS 2002",
       .parameters = {{.name = "hir",
                       .default_value = "1%",
                       .help = "Share for objects on trial (high inter-reference recency)",
                       .splits_cache = true},
                      {.name = "ghost",
                       .default_value = "200%",
                       .help = "Evicted keys remembered, as a share of the cache",
                       .highest = 100}}});
}

}  // namespace cachescope
