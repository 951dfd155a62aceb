#pragma once

#include <any>
#include <functional>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "analyzers/sampling/miniature.hpp"
#include "analyzers/sampling/sampling.hpp"
#include "analyzers/simulation/runner.hpp"

namespace cachescope {

class FullRuns;
class ServerRuns;

struct EvaluationOptions {
  Sampling sampling = Sampling::off();
  bool by_tenant = false;
  /// As `Breakdown::interval`. A miniature's intervals are scaled with it, and count its own
  /// accesses.
  Position interval = 0;
  /// What the progress bar says.
  std::string_view stage = "Simulating";
  /// A share of the cache that every miniature must keep large enough to act, such as a tenant's.
  double smallest_part = 1;
  /// What takes a miniature's accesses from the workload.
  FilterAccesses filter = filter_accesses;
  /// Where set: the lowest rate at which a miniature is still like the candidate.
  std::function<double(const Candidate&)> least_rate;
};

/// What became of one candidate.
struct Evaluation {
  Outcome whole;
  std::vector<Outcome> tenants;
  std::vector<Counts> intervals;
  /// As in `Simulated`.
  std::any details;
  double seconds = 0;
};

/// Finds each candidate's hits the cheapest way allowed: from a curve, a miniature or a full run.
/// Keeps what it learns of the workload, so that later calls cost less.
class Evaluator {
 public:
  /// The workload must outlive it.
  Evaluator(const Workload& workload, const Execution& execution)
      : whole_(workload), execution_(execution) {}

  const Workload& workload() const { return whole_.workload; }
  const Execution& execution() const { return execution_; }

  /// In the candidates' order.
  std::vector<Evaluation> evaluate(std::span<const Candidate> candidates,
                                   const EvaluationOptions& options = {});
  /// These will be asked for unsampled, so they may join earlier runs with which they share work.
  void expect(std::span<const Candidate> candidates);

 private:
  FullRuns& full_runs();
  std::vector<Evaluation> run(std::span<const Candidate> candidates,
                              const EvaluationOptions& options);
  std::vector<Evaluation> run_anew(std::span<const Candidate> candidates,
                                   const EvaluationOptions& options);
  /// For policies that cannot follow the workload's changes.
  std::vector<Evaluation> run_without_changes(std::span<const Candidate> candidates,
                                              const EvaluationOptions& options);

  /// Runs those whose error is too large again at a higher rate, and in the end unsampled.
  void sharpen(std::span<const Candidate> candidates, EvaluationOptions options,
               std::span<Evaluation> results);
  void note_unsampled(std::span<const Candidate> candidates, const EvaluationOptions& options);

  std::vector<Evaluation> run_servers(std::span<const Candidate> candidates,
                                      const EvaluationOptions& options);

  Subject whole_;
  Execution execution_;
  std::shared_ptr<const Population> population_;
  std::shared_ptr<const Workload> unchanging_;
  std::vector<const PolicyInfo*> noted_;
  std::shared_ptr<ServerRuns> servers_;
  std::shared_ptr<FullRuns> full_runs_;
  bool has_noted_unsampled_ = false;
};

/// The share of the smallest part into which a configuration splits its cache.
double smallest_part(const Configuration& configuration);

/// Every configuration at every size, the sizes varying fastest.
std::vector<Candidate> all_candidates(std::span<const Configuration> configurations,
                                      std::span<const CacheSize> sizes);

/// The whole trace's rows in order, then each tenant's.
std::vector<Outcome> outcomes_of(std::span<const Evaluation> evaluations);

}  // namespace cachescope
