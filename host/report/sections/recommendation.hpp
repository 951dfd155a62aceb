#pragma once

#include <optional>

#include "analyzers/advice/recommendation.hpp"
#include "analyzers/proxy/cluster.hpp"
#include "host/report/page.hpp"

namespace cachescope::report {

/// What the workload no longer shows of its trace.
struct TraceFacts {
  /// Given where LRU was recommended because the trace is a web log.
  std::optional<proxy::Zone> nginx;
  bool counts_writes = false;
};

/// What `analyze` opens with, unless the trace is a server's log or an LLM's prompts.
Verdict plain_verdict(const Recommendation& recommendation, const Analysis& analysis,
                      const Workload& workload, const TraceFacts& facts);

inline Marker recommended_marker(CacheSize size) {
  return {static_cast<double>(size.amount), "Recommended: " + describe(size)};
}

/// Why this size, and what no size can pass. The ratios are of hits.
std::string reason_for_size(bool is_enough, double advised, double unlimited);

/// Where the size gets next to none of the possible hits, replaces the headline and drops the
/// settings. `cache` names the size and policy, and `remedy` is a size that would do.
void withdraw_if_useless(Verdict& verdict, std::string_view cache, double advised, double unlimited,
                         std::string_view remedy);

/// What a larger cache would buy. `measure` names the two ratios, which are of hits.
std::string step_sentence(std::string_view cache, std::string_view measure, double from, double to);
inline constexpr std::string_view no_step = "A larger cache would gain less than 0.1 points.";

/// `The traffic to come is like this trace, which spans 2 minutes.`
std::string traffic_assumption(const Workload& workload);
/// Whether the misses of an empty cache count.
std::string start_assumption(const Workload& workload);

}  // namespace cachescope::report
