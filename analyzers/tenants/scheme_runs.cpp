#include "analyzers/tenants/scheme_runs.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "analyzers/sampling/estimate.hpp"
#include "analyzers/sweep/pick.hpp"
#include "analyzers/tenants/memshare_settings.hpp"

namespace cachescope {
namespace {

/// Each scheme's configurations at each size, where a choice is made among or against them.
std::vector<Rivals> rivals_of(std::span<const Candidate> candidates, bool picks_allocation) {
  std::map<std::pair<std::string, CacheSize>, Rivals> by_scheme;
  for (std::size_t index = 0; index < candidates.size(); ++index) {
    const auto& [configuration, size] = candidates[index];
    by_scheme[{configuration->policy().name, size}].push_back(index);
  }
  std::vector<Rivals> contests;
  for (auto& [key, contest] : by_scheme) {
    if (contest.size() > 1 || (picks_allocation && key.first != "shared"))
      contests.push_back(std::move(contest));
  }
  return contests;
}

}  // namespace

std::vector<Evaluation> run_schemes(Evaluator& evaluator, std::span<const Candidate> candidates,
                                    const TenantOptions& options, const SchemeContext& context) {
  const Subject whole(evaluator.workload());
  const auto least_rate = [&](const Candidate& candidate) {
    if (candidate.configuration->policy().name != "memshare") return 0.0;
    return MemshareSettings(whole.setup_for(candidate.size, 0), *candidate.configuration, context)
        .least_rate();
  };
  const Objects& objects = whole.workload.objects;
  double part = smallest_part_of(objects);
  for (const Candidate& candidate : candidates) {
    if (const auto& inner = candidate.configuration->policy().inner)
      part =
          std::min(part, smallest_part(*inner) / static_cast<double>(objects.tenant_names.size()));
  }
  std::vector<Evaluation> evaluations =
      evaluator.evaluate(candidates, {.sampling = options.sampling,
                                      .by_tenant = true,
                                      .stage = "Sharing the cache",
                                      .smallest_part = part,
                                      .least_rate = least_rate});
  confirm_leaders(evaluator, candidates, rivals_of(candidates, options.picks_allocation),
                  {.confirm = options.confirm}, true, evaluations);
  return evaluations;
}

/// The evictions of one object are not independent, so each sampled object counts as one draw. The
/// error of the tenant's miss ratio is added, since what moves that also moves its interference.
double interference_error(const Harm& sampled, std::uint64_t sampled_objects, double miss_error) {
  constexpr double least_error = 0.01;
  const auto draws = static_cast<double>(std::min(sampled.evicted, sampled_objects));
  const double widest = std::max(sampled.interference(), 1 - sampled.interference());
  if (draws == 0) return widest;
  const double share = (sampled.interference() * draws + 2) / (draws + 4);
  const double noise = normal_95 * std::sqrt(2 * share * (1 - share) / draws);
  return std::min(widest, std::hypot(noise, 2 * miss_error, least_error));
}

}  // namespace cachescope
