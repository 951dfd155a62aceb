#pragma once

#include <optional>
#include <vector>

#include "analyzers/proxy/placement.hpp"
#include "analyzers/simulation/policy.hpp"

// Two ways to give each placed request its status.
namespace cachescope::proxy {

/// nginx 1.22 as it behaves: whole seconds, fetches that take time, and limits that only the cache
/// manager enforces, when it wakes.
struct NginxModel {
  /// Nothing for the log's estimate.
  std::optional<Time> origin_delay;
  /// From the first request to the manager's first pass.
  Time manager_phase = 0;
  /// What a cache file holds beside the body: nginx's record, the key and the response's header.
  std::uint64_t file_overhead = 500;
  std::uint64_t block_bytes = 4096;
};

/// Returns the most bytes that each zone had on disk.
std::vector<std::uint64_t> predict(const NginxModel& model, const RequestLog& log,
                                   const Cluster& cluster, Placement& placement,
                                   const Execution& execution);

/// Nascimento, Pereira and Fireman, "Desenvolvimento de um simulador de cache para análise de
/// políticas de gerenciamento", UFCG 2023: fetches are instant, and sizes are hard limits.
struct PaperModel {
  /// How long after its validity a response is still served, and refreshed.
  Time stale = 0;
  Configuration eviction;
};

void predict(const PaperModel& model, const RequestLog& log, const Cluster& cluster,
             Placement& placement, const Execution& execution);

/// The registered policies, and the paper's `generations` and `second-chance`.
PolicyRegistry eviction_policies();

}  // namespace cachescope::proxy
