#include "analyzers/tenants/targets.hpp"

#include "analyzers/tenants/partitions.hpp"
#include "analyzers/tenants/tenants.hpp"

namespace cachescope {

TargetPlan meet_targets(const Workload& workload, const std::vector<HitTarget>& targets, Unit unit,
                        const Execution& execution) {
  require_tenants(workload.objects);
  std::vector<double> hit_ratios(workload.objects.tenant_names.size());
  for (const auto& [tenant, hit_ratio] : targets) hit_ratios[tenant] = hit_ratio;
  const Partition least = Partitioner(workload, unit, execution).least_for(hit_ratios);

  TargetPlan plan{.whole = {.policy = "targets", .size = {unit}}, .for_reachable = {unit}};
  for (const auto& [tenant, hit_ratio] : targets) {
    const Outcome own{
        tenant, plan.whole.policy, {unit, least.amounts[tenant]}, least.counts[tenant]};
    const bool is_reached = own.counts.hits >= hits_for(hit_ratio, own.counts.requests);
    plan.tenants.push_back({hit_ratio, own, is_reached});
    plan.whole.counts += own.counts;
    plan.whole.size.amount += own.size.amount;
    plan.for_reachable.amount += is_reached ? own.size.amount : 0;
  }
  return plan;
}

}  // namespace cachescope
