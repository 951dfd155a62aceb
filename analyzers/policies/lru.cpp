#include <algorithm>

#include "analyzers/curves/lru_curve.hpp"
#include "analyzers/curves/lru_steps.hpp"
#include "analyzers/simulation/simulator.hpp"
#include "analyzers/structures/recency_queues.hpp"

namespace cachescope {
namespace {

/// Runs only where single hits are needed, as in a miniature; otherwise one curve has every size.
template <class Item>
class Lru {
 public:
  Lru(const CacheSetup& setup, const Configuration& /*configuration*/)
      : capacity_(setup.capacity), queues_(setup.objects.count()) {}

  void prefetch(ObjectId object) const { queues_.prefetch(object); }
  std::uint64_t occupancy() const { return queues_.weight(resident); }

  bool access(Item item) {
    if (queues_.find(item.id) == resident) {
      queues_.move(resident, resident, item);
      return true;
    }
    while (occupancy() + item.size() > capacity_) queues_.pop(resident);
    queues_.push(resident, item);
    return false;
  }

 private:
  static constexpr unsigned resident = 1;

  std::uint64_t capacity_;
  RecencyQueues<Item, 1> queues_;
};

std::vector<Outcome> solve(const Workload& workload, const Configuration& /*configuration*/,
                           const std::vector<CacheSize>& sizes, bool by_tenant,
                           const Execution& execution) {
  return lru_curves(workload, {sizes, by_tenant ? TenantView::shared : TenantView::none},
                    execution);
}

/// A search could go wrong: in bytes, misses can rise with the size.
std::optional<std::uint64_t> smallest_size(const Workload& workload,
                                           const Configuration& /*configuration*/, Unit unit,
                                           double target, const Execution& execution) {
  const StepCurve curve = lru_steps(workload, unit, TenantView::none, execution).front();
  const auto reaches = [&](std::uint64_t size) { return curve.at(size).miss_ratio() <= target; };
  if (reaches(1)) return 1;
  const auto step = std::ranges::find_if(curve.steps, reaches, &StepCurve::Step::size);
  return step == curve.steps.end() ? std::nullopt : std::optional(step->size);
}

}  // namespace

PolicyInfo lru_policy() {
  return simulated<Lru>({.name = "lru",
                         .summary = "Evicts the least recently requested object",
                         .paper = "Mattson, Gecsei, Slutz and Traiger, IBM Systems Journal 1970",
                         .solve = solve,
                         .smallest_size = smallest_size});
}

}  // namespace cachescope
