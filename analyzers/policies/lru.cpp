#include <algorithm>

#include "analyzers/curves/lru_curve.hpp"
#include "analyzers/curves/lru_steps.hpp"
#include "analyzers/curves/simulated_curve.hpp"
#include "analyzers/simulation/runner.hpp"

namespace cachescope {
namespace {

std::vector<Outcome> solve_lru(const Workload& workload, const Configuration& /*configuration*/,
                               const std::vector<CacheSize>& sizes, bool by_tenant,
                               const Execution& execution) {
  return lru_curves(workload, {sizes, by_tenant ? TenantView::shared : TenantView::none},
                    execution);
}

/// A search could go wrong: in bytes, misses can rise with the size.
std::optional<std::uint64_t> smallest_size(const Workload& workload,
                                           const Configuration& /*configuration*/, Unit unit,
                                           double target, const Execution& execution) {
  if (dynamics_of(workload, unit).has_changes) return std::nullopt;  // no pass gives every size
  const StepCurve curve = lru_steps(workload, unit, TenantView::none, execution).front();
  const auto reaches = [&](std::uint64_t size) { return curve.at(size).miss_ratio() <= target; };
  if (reaches(1)) return 1;
  const auto step = std::ranges::find_if(curve.steps, reaches, &StepCurve::Step::size);
  return step == curve.steps.end() ? std::nullopt : std::optional(step->size);
}

}  // namespace

PolicyInfo lru_policy() {
  // It is simulated only where single hits are needed, as in a miniature; else it is a curve.
  PolicyInfo lru = simulated_lru();
  lru.summary = "Evicts the least recently requested object";
  lru.paper = "Mattson, Gecsei, Slutz and Traiger, IBM Systems Journal 1970";
  lru.solve = solve_lru;
  lru.smallest_size = smallest_size;
  return lru;
}

}  // namespace cachescope
