#include "analyzers/levels/levels.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>

#include "analyzers/levels/runs.hpp"
#include "analyzers/simulation/driven_order.hpp"
#include "analyzers/sweep/refusals.hpp"
#include "support/error.hpp"
#include "support/parallel.hpp"

namespace cachescope {
namespace {

void check_level(const PolicyInfo& policy, bool is_exclusive) {
  if (is_exclusive) require_order(policy, "be a level with --exclusive");
  if (policy.server != Server::none) require_order(policy, "be one of two levels");
}

/// Refuses the optimum and policies that cannot follow changes. They rely on expiry that is worked
/// out once for the whole trace, which does not hold for the misses that a lower level sees.
void check_against_changes(std::span<const Configuration> configurations) {
  for (const Configuration& configuration : configurations) {
    const PolicyInfo& policy = configuration.policy();
    if (policy.follows_changes && !policy.is_offline) continue;
    throw Error(policy.full_name() +
                " cannot be a level where objects are deleted, expire or change in size; add "
                "--expiry fixed --size-changes max");
  }
}

/// How many runs of the upper level fit the threads and the memory side by side.
std::size_t runs_at_once(const Workload& workload, std::span<const Candidate> uppers,
                         std::span<const Candidate> lowers, const Execution& execution) {
  constexpr StateCost driven = {.per_object = 40, .per_resident = 96};
  const Scale scale = Scale::of(workload);
  const auto most_bytes = [&](std::span<const Candidate> candidates) {
    std::uint64_t most = 1;
    for (const auto& [configuration, size] : candidates) {
      const StateCost& cost = configuration->policy().cost;
      most = std::max(most, (cost.per_object + driven.per_object) * scale.objects +
                                (cost.per_resident + driven.per_resident) * scale.entries(size));
    }
    return most;
  };
  return std::clamp<std::size_t>(execution.memory / (most_bytes(uppers) + most_bytes(lowers)), 1,
                                 thread_count());
}

/// In the order of the upper candidates, with the lower ones varying fastest.
std::vector<LevelRows> run_pairs(const Workload& workload, std::span<const Candidate> uppers,
                                 std::span<const Candidate> lowers, bool is_exclusive,
                                 bool by_tenant, const Execution& execution) {
  if (uppers.size() * lowers.size() > 10'000'000)
    throw UsageError("more than ten million combinations of the two levels; ask for fewer");
  std::vector<LevelRows> pairs(uppers.size() * lowers.size());
  const std::size_t runs = is_exclusive ? pairs.size() : uppers.size();
  execution.progress->begin("Simulating two levels",
                            workload.accesses() * (pairs.size() + (is_exclusive ? 0 : runs)));
  const std::size_t workers = std::min(runs, runs_at_once(workload, uppers, lowers, execution));
  Execution each = execution;
  each.memory /= workers;
  std::atomic<std::size_t> next = 0;
  const auto run = [&](std::size_t index) {
    if (is_exclusive) {
      pairs[index] = run_exclusive(workload, uppers[index / lowers.size()],
                                   lowers[index % lowers.size()], by_tenant, each);
    } else {
      std::ranges::move(run_inclusive(workload, uppers[index], lowers, by_tenant, each),
                        &pairs[index * lowers.size()]);
    }
  };
  parallel_tasks(workers, [&](std::size_t /*worker*/) {
    try {
      for (std::size_t index = next++; index < runs; index = next++) run(index);
    } catch (...) {
      next = runs;  // so that the others stop too
      throw;
    }
  });
  return pairs;
}

/// Row `i` belongs to the candidate `i` modulo their number.
void mark_offline(std::span<const Candidate> candidates, std::span<Levels> rows) {
  for (std::size_t row = 0; row < rows.size(); ++row)
    rows[row].is_offline = candidates[row % candidates.size()].configuration->policy().is_offline;
}

}  // namespace

Counts Levels::above() const {
  Counts counts = both.counts;
  if (!below) return counts;
  counts.hits -= below->counts.hits;
  counts.byte_hits -= below->counts.byte_hits;
  return counts;
}

void check_levels(const SweepOptions& upper, const LowerLevel& lower) {
  if (lower.policies.empty()) {
    if (lower.is_exclusive || !lower.sizes.empty())
      throw UsageError("--below-size and --exclusive describe a lower level; add --below lru");
    return;
  }
  if (lower.sizes.empty()) throw UsageError("--below needs --below-size, such as 10% or 64GiB");
  for (const Configuration& configuration : configurations_of(upper)) {
    check_level(configuration.policy(), lower.is_exclusive);
    if (!configuration.policy().simulate)
      require_order(configuration.policy(), "be an upper level");
  }
  for (const Configuration& configuration : configurations_of({.policies = lower.policies}))
    check_level(configuration.policy(), lower.is_exclusive);
}

std::vector<Levels> sweep_levels(const Workload& workload, const SweepOptions& upper,
                                 const LowerLevel& lower, const Execution& execution) {
  check_levels(upper, lower);
  if (!upper.sampling.is_off())
    execution.progress->note("two levels and write budgets are not sampled, so every row is exact");
  const bool by_tenant = upper.by_tenant && workload.objects.has_tenants();
  const std::vector<Configuration> above = configurations_of(upper);
  const auto uppers = all_candidates(above, upper.sizes.resolve(workload.objects));
  note_refused_objects(workload, uppers, 0.01, *execution.progress);
  std::vector<Levels> rows;
  if (lower.policies.empty()) {
    for (Outcome& row : outcomes_of(evaluate_with_writes(workload, uppers, by_tenant, execution)))
      rows.push_back({std::move(row)});
    mark_offline(uppers, rows);
    return rows;
  }
  const std::vector<Configuration> below = configurations_of({.policies = lower.policies});
  const auto lowers = all_candidates(below, lower.sizes.resolve(workload.objects));
  note_refused_objects(workload, lowers, 0.01, *execution.progress);
  if (!workload.changes.empty()) {
    check_against_changes(above);
    check_against_changes(below);
  }
  auto pairs = run_pairs(workload, uppers, lowers, lower.is_exclusive, by_tenant, execution);
  for (std::size_t row = 0; row < pairs.front().size(); ++row) {
    for (LevelRows& pair : pairs) rows.push_back(std::move(pair[row]));
  }
  mark_offline(lowers, rows);
  return rows;
}

}  // namespace cachescope
