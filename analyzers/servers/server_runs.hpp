#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "analyzers/servers/restatement.hpp"
#include "analyzers/servers/server_run.hpp"
#include "analyzers/simulation/runner.hpp"

namespace cachescope {

/// What became of one candidate.
struct ServerResult {
  Outcome outcome;
  Tallies tallies;
  ServerRun run;
  double seconds = 0;
};

/// Runs servers' models on one workload, restated as each of them assumes it to be. Says each
/// assumption once.
class ServerRuns {
 public:
  enum class Notes : std::uint8_t { all, none };

  /// The workload must outlive it.
  ServerRuns(const Workload& workload, const Execution& execution, Notes notes = Notes::all)
      : workload_(workload), execution_(execution), notes_(notes) {}

  /// In the candidates' order.
  std::vector<ServerResult> run(std::span<const Candidate> candidates, Breakdown breakdown = {});
  /// Runs any policies on the requests that this configuration of a server gets.
  std::vector<Outcome> run_in_place_of(const Configuration& server,
                                       std::span<const Candidate> candidates);

  /// With more memory than the log can fill.
  ServerResult unlimited(const Configuration& configuration);
  /// For each miss ratio, the smallest server that reaches it, if any does: in whole mebibytes for
  /// memcached, and to within 0.5% for Redis, whose sampling blurs anything finer.
  std::vector<std::optional<ServerResult>> smallest_sizes(const Configuration& configuration,
                                                          std::span<const double> targets);

  void note(const std::string& message);

 private:
  const Workload& restated(const Assumptions& assumptions);
  void note_assumptions(const Configuration& configuration, const Assumptions& assumptions);
  void note_limits(const Configuration& configuration, const Assumptions& assumptions,
                   const ServerResult& result);

  const Workload& workload_;
  Execution execution_;
  Notes notes_;
  /// Set while a search tries sizes that the user did not ask for, which get no notes.
  bool is_probing_ = false;
  /// The latest only, as each can be twice as large as the workload.
  std::optional<std::pair<Assumptions, Workload>> restated_;
  std::set<std::string> noted_;
};

}  // namespace cachescope
