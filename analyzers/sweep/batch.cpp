#include "analyzers/sweep/batch.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <optional>

#include "analyzers/sampling/estimate.hpp"
#include "analyzers/sweep/probes.hpp"
#include "support/parallel.hpp"
#include "support/quantity.hpp"
#include "support/random.hpp"

namespace cachescope {
namespace {

using Indices = std::vector<std::size_t>;

/// What one miniature serves: a rate and, in bytes, one size.
using MiniatureKey = std::pair<double, std::optional<std::uint64_t>>;

/// Candidates by the way they are evaluated.
struct Plan {
  std::map<const Configuration*, Indices> solved;
  Indices unsampled;
  std::map<MiniatureKey, Indices> sampled;
};

/// The candidates of a size get the same rate where they can, so that they are compared on the same
/// sample.
Plan make_plan(const Subject& whole, std::span<const Candidate> candidates,
               const EvaluationOptions& options) {
  std::map<CacheSize, double> smallest_parts;
  for (const Candidate& candidate : candidates) {
    double& smallest =
        smallest_parts.try_emplace(candidate.size, options.smallest_part).first->second;
    smallest = std::min(smallest, smallest_part(*candidate.configuration));
  }
  Plan plan;
  for (std::size_t index = 0; index < candidates.size(); ++index) {
    const auto& [configuration, size] = candidates[index];
    const PolicyInfo& policy = configuration->policy();
    double rate = options.sampling.rate_for(whole.scale, size, smallest_parts[size]);
    if (options.least_rate)
      rate = options.sampling.raised(rate, options.least_rate(candidates[index]));
    if (!policy.simulate || (policy.solve && rate == 1 && options.interval == 0)) {
      plan.solved[configuration].push_back(index);
    } else if (rate == 1 || !policy.can_be_sampled || hangs_on_rare_objects(candidates[index])) {
      plan.unsampled.push_back(index);
    } else {
      const auto bytes = size.unit == Unit::bytes ? std::optional(size.amount) : std::nullopt;
      plan.sampled[{rate, bytes}].push_back(index);
    }
  }
  return plan;
}

/// Luck helps only candidates that are requested often. Without those, the duel is strict.
bool can_freeze(const Configuration& configuration) {
  return configuration.policy().find_parameter("duel") != nullptr &&
         configuration.text("duel") == "caffeine";
}

/// Fills in the evaluations of one call.
class Batch {
 public:
  Batch(const Subject& whole, std::span<const Candidate> candidates,
        const EvaluationOptions& options, const Execution& execution)
      : whole_(whole),
        candidates_(candidates),
        options_(options),
        execution_(execution),
        results_(candidates.size()) {}

  void solve(const Configuration& configuration, const Indices& indices) {
    std::multimap<CacheSize, std::size_t> index_of;
    std::vector<CacheSize> sizes;
    for (const std::size_t index : indices) {
      if (!index_of.contains(candidates_[index].size)) sizes.push_back(candidates_[index].size);
      index_of.emplace(candidates_[index].size, index);
    }
    for (const Outcome& outcome : configuration.policy().solve(
             whole_.workload, configuration, sizes, options_.by_tenant, execution_)) {
      for (auto [entry, end] = index_of.equal_range(outcome.size); entry != end; ++entry) {
        record(entry->second, outcome);
      }
    }
  }

  void run_unsampled(const Indices& indices) {
    run(whole_, indices, {.by_tenant = options_.by_tenant, .interval = options_.interval},
        [&](std::size_t index, Tallies& tallies) {
          record(index, {.counts = tallies.total});
          for (TenantId tenant = 0; tenant < tallies.tenants.size(); ++tenant) {
            record(index, {.tenant = tenant, .counts = tallies.tenants[tenant]});
          }
        });
  }

  /// The caches are scaled by `rate`, which for a probe is not quite the miniature's.
  void run_sampled(const Miniature& miniature, double rate, const Indices& indices) {
    const Subject sample(miniature.workload(), whole_.scale, rate, miniature.true_size());
    const Breakdown breakdown = {.by_object = true, .interval = scaled_interval(sample)};
    run(sample, indices, breakdown, [&](std::size_t index, Tallies& tallies) {
      const auto& [configuration, size] = candidates_[index];
      const ScaledCache cache = {whole_.scale.entries(size), configuration->policy().scaling_bias,
                                 tallies.doubtful_hits, can_freeze(*configuration)};
      for (Outcome& outcome :
           estimate_outcomes(miniature, tallies.object_hits, cache, options_.by_tenant)) {
        record(index, std::move(outcome));
      }
    });
  }

  /// Probes have seeds of their own, since a miniature's luck is not the full cache's either.
  void widen_errors(const Miniature& miniature, const MiniatureKey& key, const Probes& probes) {
    const std::vector<Probes::Round> rounds = probes.rounds(miniature, whole_.scale);
    std::array<std::vector<Evaluation>, 2> sides;
    parallel_tasks(sides.size(), [&](std::size_t side) {
      Execution execution = execution_;
      execution.seed += 1 + side;
      std::optional<Miniature> other;
      if (std::ranges::any_of(rounds, &Probes::Round::needs_other_sample))
        other.emplace(miniature.population(), key.first, key.second, execution, options_.filter);
      Batch batch(whole_, candidates_, options_, execution);
      parallel_tasks(rounds.size() / 2, [&](std::size_t pair) {
        const Probes::Round& round = rounds[2 * pair + side];
        batch.run_sampled(round.needs_other_sample ? *other : miniature, round.rate, round.indices);
      });
      sides[side] = batch.take_results();
    });
    probes.widen(sides[0], sides[1], results_);
  }

  /// LRU weighs no object against another, and the ways of sharing have errors of their own.
  void widen_tenants(const Indices& indices) {
    for (const std::size_t index : indices) {
      const PolicyInfo& policy = candidates_[index].configuration->policy();
      if (!policy.solve && !policy.needs_tenants)
        widen_tenant_errors(results_[index].whole, results_[index].tenants);
    }
  }

  std::vector<Evaluation> take_results() { return std::move(results_); }

 private:
  /// Rounded up, so that a sample never has more intervals than the workload.
  Position scaled_interval(const Subject& sample) const {
    const Uint128 scaled = Uint128{options_.interval} * sample.workload.accesses();
    const Position whole = whole_.workload.accesses();
    return static_cast<Position>((scaled + whole - 1) / whole);
  }

  void run(const Subject& subject, const Indices& indices, Breakdown breakdown,
           const std::function<void(std::size_t, Tallies&)>& read) {
    std::vector<Candidate> chosen;
    chosen.reserve(indices.size());
    for (const std::size_t index : indices) chosen.push_back(candidates_[index]);
    simulate(subject, chosen, breakdown, execution_, [&](std::size_t place, Simulated simulated) {
      read(indices[place], simulated.tallies);
      results_[indices[place]].intervals = std::move(simulated.tallies.intervals);
      results_[indices[place]].details = std::move(simulated.details);
      results_[indices[place]].seconds = simulated.seconds;
    });
  }

  void record(std::size_t index, Outcome outcome) {
    outcome.policy = candidates_[index].configuration->name();
    outcome.size = candidates_[index].size;
    if (outcome.tenant == all_tenants) {
      results_[index].whole = std::move(outcome);
    } else {
      results_[index].tenants.push_back(std::move(outcome));
    }
  }

  const Subject& whole_;
  std::span<const Candidate> candidates_;
  const EvaluationOptions& options_;
  const Execution& execution_;
  std::vector<Evaluation> results_;
};

}  // namespace

bool hangs_on_rare_objects(const Candidate& candidate) {
  const auto& hangs = candidate.configuration->policy().hangs_on_rare_objects;
  return hangs && hangs(*candidate.configuration);
}

std::vector<Evaluation> run_batch(const Subject& whole,
                                  std::shared_ptr<const Population>& population,
                                  std::span<const Candidate> candidates,
                                  const EvaluationOptions& options, const Execution& execution) {
  const Plan plan = make_plan(whole, candidates, options);
  Batch batch(whole, candidates, options, execution);
  for (const auto& [configuration, indices] : plan.solved) batch.solve(*configuration, indices);
  if (!plan.sampled.empty() && !population)
    population = std::make_shared<const Population>(whole.workload, execution);

  const Position accesses = whole.workload.accesses();
  std::uint64_t steps = accesses * plan.unsampled.size();
  std::vector<Probes> probes;
  for (const auto& [key, indices] : plan.sampled) {
    steps += share_of(accesses, key.first) *
             (indices.size() + probes.emplace_back(candidates, indices).count());
  }
  execution.progress->begin(options.stage, steps);
  batch.run_unsampled(plan.unsampled);
  for (auto next_probes = probes.begin(); const auto& [key, indices] : plan.sampled) {
    const Miniature miniature(*population, key.first, key.second, execution, options.filter);
    batch.run_sampled(miniature, key.first, indices);
    batch.widen_errors(miniature, key, *next_probes++);
    batch.widen_tenants(indices);
  }
  return batch.take_results();
}

}  // namespace cachescope
