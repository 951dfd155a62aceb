#include "analyzers/sweep/evaluator.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "analyzers/sampling/estimate.hpp"
#include "analyzers/servers/server_runs.hpp"
#include "analyzers/sweep/full_runs.hpp"
#include "analyzers/sweep/probes.hpp"
#include "support/error.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"
#include "support/text.hpp"

namespace cachescope {
namespace {

using Indices = std::vector<std::size_t>;

/// `--sample auto` gives no figure with a larger error.
constexpr double widest_automatic_error = 0.015;
/// In a grid, the worst probe widens the errors of all, and a closer look costs the most.
constexpr double widest_error_in_grid = 0.03;
constexpr std::size_t fewest_in_grid = 5;

/// What one miniature serves: a rate and, in bytes, one size.
using MiniatureKey = std::pair<double, std::optional<std::uint64_t>>;

/// Candidates by the way they are evaluated.
struct Plan {
  std::map<const Configuration*, Indices> solved;
  Indices unsampled;
  std::map<MiniatureKey, Indices> sampled;
};

bool hangs_on_rare_objects(const Candidate& candidate) {
  const auto& hangs = candidate.configuration->policy().hangs_on_rare_objects;
  return hangs && hangs(*candidate.configuration);
}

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
                                 tallies.doubtful_hits};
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

/// Has those candidates that `is_first` evaluated one way and the rest another, and keeps their
/// order.
template <class IsFirst, class First, class Second>
std::vector<Evaluation> in_two_ways(std::span<const Candidate> candidates, IsFirst is_first,
                                    First first, Second second) {
  std::vector<Candidate> firsts;
  std::vector<Candidate> seconds;
  std::vector<bool> was_first;
  for (const Candidate& candidate : candidates) {
    was_first.push_back(is_first(candidate));
    (was_first.back() ? firsts : seconds).push_back(candidate);
  }
  std::vector<Evaluation> of_firsts = first(firsts);
  std::vector<Evaluation> of_seconds = second(seconds);
  std::vector<Evaluation> results;
  results.reserve(candidates.size());
  auto next_first = of_firsts.begin();
  auto next_second = of_seconds.begin();
  for (const bool takes_first : was_first)
    results.push_back(std::move(takes_first ? *next_first++ : *next_second++));
  return results;
}

}  // namespace

std::vector<Evaluation> Evaluator::evaluate(std::span<const Candidate> candidates,
                                            const EvaluationOptions& options) {
  const auto is_server = [](const Candidate& candidate) {
    return candidate.configuration->policy().server != Server::none;
  };
  if (std::ranges::any_of(candidates, is_server)) {
    return in_two_ways(
        candidates, is_server, [&](const auto& servers) { return run_servers(servers, options); },
        [&](const auto& others) { return evaluate(others, options); });
  }
  const auto follows = [](const Candidate& candidate) {
    return candidate.configuration->policy().follows_changes;
  };
  if (workload().changes.empty() || std::ranges::all_of(candidates, follows))
    return run(candidates, options);
  return in_two_ways(
      candidates, follows, [&](const auto& able) { return run(able, options); },
      [&](const auto& unable) { return run_without_changes(unable, options); });
}

std::vector<Evaluation> Evaluator::run_servers(std::span<const Candidate> candidates,
                                               const EvaluationOptions& options) {
  if (!servers_) servers_ = std::make_shared<ServerRuns>(workload(), execution_);
  if (!options.sampling.is_off())
    servers_->note("a server's pages, tables and timers do not scale, so its model is not sampled");
  std::vector<Evaluation> evaluations;
  for (ServerResult& result :
       servers_->run(candidates, {.by_tenant = options.by_tenant, .interval = options.interval})) {
    Evaluation& evaluation = evaluations.emplace_back(Evaluation{
        result.outcome, {}, std::move(result.tallies.intervals), result.run, result.seconds});
    for (TenantId tenant = 0; tenant < result.tallies.tenants.size(); ++tenant) {
      evaluation.tenants.push_back(
          {tenant, result.outcome.policy, result.outcome.size, result.tallies.tenants[tenant]});
    }
  }
  return evaluations;
}

std::vector<Evaluation> Evaluator::run_without_changes(std::span<const Candidate> candidates,
                                                       const EvaluationOptions& options) {
  const Changes& changes = workload().changes;
  std::vector<std::string_view> rules;
  if (!changes.deadline.empty() || !changes.events.empty()) rules.emplace_back("--expiry fixed");
  if (!changes.size.empty()) rules.emplace_back("--size-changes max");
  for (const Candidate& candidate : candidates) {
    const PolicyInfo& policy = candidate.configuration->policy();
    if (std::ranges::count(noted_, &policy) > 0) continue;
    noted_.push_back(&policy);
    execution_.progress->note(policy.full_name() +
                              " cannot erase or resize an object, so its rows are under " +
                              join(rules, " and "));
  }
  if (!unchanging_)
    unchanging_ = std::make_shared<const Workload>(without_changes(workload(), execution_));
  return Evaluator(*unchanging_, execution_).run(candidates, options);
}

void Evaluator::expect(std::span<const Candidate> candidates) { full_runs().expect(candidates); }

FullRuns& Evaluator::full_runs() {
  if (!full_runs_) full_runs_ = std::make_shared<FullRuns>();
  return *full_runs_;
}

std::vector<Evaluation> Evaluator::run(std::span<const Candidate> candidates,
                                       const EvaluationOptions& options) {
  if (options.by_tenant || options.interval > 0) return run_anew(candidates, options);
  FullRuns& known = full_runs();
  const auto recall = [&](std::span<const Candidate> old) {
    std::vector<Evaluation> results;
    for (const Candidate& candidate : old) results.push_back(known.recall(candidate));
    return results;
  };
  const auto learn = [&](std::vector<Candidate> asked) {
    const std::size_t count = asked.size();
    if (options.sampling.is_off()) known.add_companions(asked);
    std::vector<Evaluation> results = run_anew(asked, options);
    known.remember(asked, results);
    results.resize(count);
    return results;
  };
  return in_two_ways(
      candidates, [&](const Candidate& candidate) { return known.has(candidate); }, recall, learn);
}

std::vector<Evaluation> Evaluator::run_anew(std::span<const Candidate> candidates,
                                            const EvaluationOptions& options) {
  if (candidates.empty()) return {};
  const Plan plan = make_plan(whole_, candidates, options);
  Batch batch(whole_, candidates, options, execution_);
  for (const auto& [configuration, indices] : plan.solved) batch.solve(*configuration, indices);
  if (!plan.sampled.empty() && !population_) {
    population_ = std::make_shared<const Population>(workload(), execution_);
  }

  std::uint64_t steps = workload().accesses() * plan.unsampled.size();
  std::vector<Probes> probes;
  for (const auto& [key, indices] : plan.sampled) {
    steps += share_of(workload().accesses(), key.first) *
             (indices.size() + probes.emplace_back(candidates, indices).count());
  }
  note_unsampled(candidates, options);
  execution_.progress->begin(options.stage, steps);
  batch.run_unsampled(plan.unsampled);
  for (auto next_probes = probes.begin(); const auto& [key, indices] : plan.sampled) {
    const Miniature miniature(*population_, key.first, key.second, execution_, options.filter);
    batch.run_sampled(miniature, key.first, indices);
    batch.widen_errors(miniature, key, *next_probes++);
    batch.widen_tenants(indices);
  }
  std::vector<Evaluation> results = batch.take_results();
  if (options.sampling.is_automatic()) sharpen(candidates, options, results);
  return results;
}

void Evaluator::sharpen(std::span<const Candidate> candidates, EvaluationOptions options,
                        std::span<Evaluation> results) {
  std::map<std::pair<const PolicyInfo*, CacheSize>, std::size_t> settings;
  for (const auto& [configuration, size] : candidates) ++settings[{&configuration->policy(), size}];
  std::vector<Candidate> vague;
  std::vector<Evaluation*> places;
  std::map<CacheSize, double> rates;
  for (std::size_t index = 0; index < results.size(); ++index) {
    const Outcome& outcome = results[index].whole;
    const bool is_in_grid =
        settings[{&candidates[index].configuration->policy(), outcome.size}] >= fewest_in_grid;
    if (outcome.error <= (is_in_grid ? widest_error_in_grid : widest_automatic_error)) continue;
    vague.push_back(candidates[index]);
    places.push_back(&results[index]);
    rates[outcome.size] = std::max(rates[outcome.size], 4 * outcome.sample_rate);
  }
  if (vague.empty()) return;
  options.least_rate = [&rates](const Candidate& candidate) { return rates.at(candidate.size); };
  options.stage = "Looking closer where the sample is vague";
  for (auto place = places.begin(); Evaluation & closer : run_anew(vague, options))
    **place++ = std::move(closer);
}

void Evaluator::note_unsampled(std::span<const Candidate> candidates,
                               const EvaluationOptions& options) {
  const auto costs_time = [&](const Candidate& candidate) {
    return hangs_on_rare_objects(candidate) &&
           options.sampling.rate_for(whole_.scale, candidate.size) < 1;
  };
  if (has_noted_unsampled_ || std::ranges::none_of(candidates, costs_time)) return;
  has_noted_unsampled_ = true;
  execution_.progress->note(
      "under duel=strict one rare object can stop all admission, and a sample would miss it, so "
      "those rows run unsampled; duel=caffeine and duel=rotate can be sampled");
}

double smallest_part(const Configuration& configuration) {
  double smallest = 1;
  for (const Parameter& parameter : configuration.policy().parameters) {
    if (!parameter.splits_cache) continue;
    const double share = configuration.number(parameter.name);
    if (share > 0 && share < 1) smallest = std::min({smallest, share, 1 - share});
  }
  return smallest;
}

std::vector<Candidate> all_candidates(std::span<const Configuration> configurations,
                                      std::span<const CacheSize> sizes) {
  constexpr std::size_t most_candidates = 10'000'000;
  if (configurations.size() * sizes.size() > most_candidates) {
    throw UsageError("more than ten million combinations of policy and size; ask for fewer");
  }
  std::vector<Candidate> candidates;
  for (const Configuration& configuration : configurations) {
    for (const CacheSize size : sizes) candidates.push_back({&configuration, size});
  }
  return candidates;
}

std::vector<Outcome> outcomes_of(std::span<const Evaluation> evaluations) {
  std::vector<Outcome> outcomes;
  outcomes.reserve(evaluations.size());
  for (const Evaluation& evaluation : evaluations) outcomes.push_back(evaluation.whole);
  for (const Evaluation& evaluation : evaluations) {
    outcomes.insert(outcomes.end(), evaluation.tenants.begin(), evaluation.tenants.end());
  }
  std::ranges::stable_sort(std::span(outcomes).subspan(evaluations.size()), {}, &Outcome::tenant);
  return outcomes;
}

}  // namespace cachescope
