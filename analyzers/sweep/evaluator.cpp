#include "analyzers/sweep/evaluator.hpp"

#include <algorithm>
#include <map>

#include "analyzers/servers/server_runs.hpp"
#include "analyzers/sweep/batch.hpp"
#include "analyzers/sweep/full_runs.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace cachescope {
namespace {

/// `--sample auto` gives no figure with a larger error.
constexpr double widest_automatic_error = 0.015;
/// In a grid, the worst probe widens the errors of all, and a closer look costs the most.
constexpr double widest_error_in_grid = 0.04;
constexpr std::size_t fewest_in_grid = 5;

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
  note_unsampled(candidates, options);
  std::vector<Evaluation> results = run_batch(whole_, population_, candidates, options, execution_);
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
