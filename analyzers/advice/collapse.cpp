#include "analyzers/advice/detail/collapse.hpp"

#include <algorithm>

#include "analyzers/sweep/evaluator.hpp"

namespace cachescope {
namespace {

constexpr double least_collapse = 0.03;

Configuration deployed_twin(const Configuration& strict) {
  std::vector<Setting> settings;
  for (const Parameter& parameter : strict.policy().parameters) {
    if (parameter.name != "duel" && strict.is_given(parameter.name))
      settings.push_back({parameter.name, std::string(strict.text(parameter.name))});
  }
  settings.push_back({"duel", "caffeine"});
  // It borrows the policy, which behind an admission rule is in no registry.
  return {{std::shared_ptr<void>(), &strict.policy()}, std::move(settings)};
}

double loss(const Outcome& strict, const Outcome& deployed) {
  return strict.counts.miss_ratio() - deployed.counts.miss_ratio();
}

}  // namespace

std::optional<Collapse> find_collapse(Evaluator& evaluator, const Configuration& strict,
                                      std::span<const CacheSize> sizes, Sampling sampling,
                                      std::vector<Outcome>& sweep) {
  const auto row_at = [&](CacheSize size) {
    return std::ranges::find_if(
        sweep, [&](const Outcome& row) { return row.size == size && row.policy == strict.name(); });
  };
  EvaluationOptions options = {.stage = "Comparing W-TinyLFU's duels"};
  if (row_at(sizes.front()) == sweep.end()) {
    for (Evaluation& row : evaluator.evaluate(all_candidates({&strict, 1}, sizes), options))
      sweep.push_back(std::move(row.whole));
  }
  options.sampling = sampling;
  const Configuration twin = deployed_twin(strict);
  std::optional<Collapse> worst;
  for (const Evaluation& row : evaluator.evaluate(all_candidates({&twin, 1}, sizes), options)) {
    const Outcome& own = *row_at(row.whole.size);
    if (loss(own, row.whole) >= (worst ? loss(worst->strict, worst->deployed) : least_collapse))
      worst = {own, row.whole};
  }
  if (!worst) return std::nullopt;
  if (worst->deployed.sample_rate < 1) {
    const Candidate candidate = {&twin, worst->deployed.size};
    worst->deployed = evaluator.evaluate({&candidate, 1}, {.stage = options.stage}).front().whole;
  }
  return loss(worst->strict, worst->deployed) >= least_collapse ? worst : std::nullopt;
}

}  // namespace cachescope
