#include "analyzers/advice/recommendation.hpp"

#include <algorithm>

#include "analyzers/advice/sizing.hpp"
#include "analyzers/sweep/evaluator.hpp"

namespace cachescope {
namespace {

/// On a longer trace, one more unsampled run would be felt.
constexpr Position longest_to_run_again = 5'000'000;

bool gains(const Counts& to, const Counts& from) {
  return from.miss_ratio() - to.miss_ratio() >= least_gain;
}

/// Of one outcome for each size, ascending: the first with enough hits, or else the first that no
/// larger one beats.
Recommendation pick_among(const std::vector<Outcome>& options, const Counts& unlimited) {
  const auto is_enough = [&](const Outcome& option) {
    return static_cast<double>(option.counts.hits) >=
           enough_of_possible_hits * static_cast<double>(unlimited.hits);
  };
  auto found = std::ranges::find_if(options, is_enough);
  if (found == options.end()) {
    const Counts most =
        std::ranges::max(options, {}, [](const Outcome& each) { return each.counts.hits; }).counts;
    found = std::ranges::find_if(options,
                                 [&](const Outcome& each) { return !gains(most, each.counts); });
  }
  return {.choice = static_cast<std::size_t>(found - options.begin()),
          .advised = *found,
          .is_enough = is_enough(*found)};
}

/// The least that a step up from one of these sizes should be.
std::uint64_t next_amount(const std::vector<Outcome>& options, std::size_t from) {
  return from + 1 < options.size() ? options[from + 1].size.amount : 2 * options[from].size.amount;
}

/// The first of a policy's rows, which ascend, with at least that size; or else its last.
const Outcome& row_from(std::span<const Outcome> rows, const std::string& policy,
                        std::uint64_t amount) {
  const Outcome* found = &rows.back();
  for (const Outcome& row : rows) {
    if (row.policy != policy) continue;
    found = &row;
    if (row.size.amount >= amount) break;
  }
  return *found;
}

/// The best configuration of one choice at the size of `lru`, or else the best that is known there.
Outcome best_at_larger_size(const Workload& workload, const Analysis& analysis, std::size_t from,
                            const Outcome& lru, const Execution& execution) {
  const Choice& choice = analysis.choices[from];
  for (const Outcome& row : analysis.sweep) {
    if (row.policy == choice.best.policy && row.size == lru.size && row.sample_rate == 1)
      return row;
  }
  if (workload.accesses() > longest_to_run_again)
    return from + 1 < analysis.choices.size() ? analysis.choices[from + 1].best : lru;
  const Candidate candidate = {&choice.configurations.front(), lru.size};
  Evaluator evaluator(workload, execution);
  return evaluator.evaluate({&candidate, 1}, {.stage = "The next size up"}).front().whole;
}

}  // namespace

std::optional<Recommendation> recommend(const Workload& workload, const Analysis& analysis,
                                        PolicyChoice policies, const Execution& execution) {
  const auto judged = [&](const Outcome& row) { return judged_by(analysis.minimize, row); };
  const Counts limit = judged(analysis.lru.back()).counts;
  if (limit.hits == 0) return std::nullopt;
  std::vector<Outcome> options;
  for (const Choice& choice : analysis.choices) {
    const bool leaves_lru = policies == PolicyChoice::any &&
                            gains(judged(choice.best).counts, judged(choice.lru).counts);
    options.push_back(judged(leaves_lru ? choice.best : choice.lru));
  }
  Recommendation found = pick_among(options, limit);
  const Outcome& lru = row_from(analysis.lru, "lru", next_amount(options, found.choice));
  if (lru.size > found.advised.size && gains(limit, found.advised.counts)) {
    found.step_up = found.advised.policy == lru.policy
                        ? lru
                        : best_at_larger_size(workload, analysis, found.choice, lru, execution);
  }
  found.advised = judged(found.advised);
  return found;
}

std::optional<Recommendation> recommend(const ServerAdvice& advice) {
  const Counts& limit = advice.unlimited.counts;
  if (limit.hits == 0) return std::nullopt;
  std::vector<Outcome> options;
  options.reserve(advice.choices.size());
  for (const ServerChoice& choice : advice.choices) options.push_back(choice.best());
  Recommendation found = pick_among(options, limit);
  const Outcome& step =
      row_from(advice.curves, found.advised.policy, next_amount(options, found.choice));
  if (step.size > found.advised.size && gains(limit, found.advised.counts)) found.step_up = step;
  return found;
}

const prefix::Result* step_up(const prefix::Advice& advice) {
  const prefix::Result& pick = advice.choices[advice.pick].vllm;
  if (pick.served.ceiling() - pick.served.hit_ratio() < least_gain) return nullptr;
  if (advice.pick + 1 < advice.choices.size()) return &advice.choices[advice.pick + 1].vllm;
  const std::uint64_t blocks = pick.deployment.size.amount;
  const prefix::Result* found = nullptr;
  for (const prefix::Result& result : advice.curves) {
    const prefix::Deployment& deployment = result.deployment;
    if (deployment.caches.engine != prefix::Engine::vllm || deployment.size.amount <= blocks)
      continue;
    found = &result;
    if (deployment.size.amount >= 2 * blocks) break;
  }
  return found;
}

}  // namespace cachescope
