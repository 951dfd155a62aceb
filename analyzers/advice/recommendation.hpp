#pragma once

#include <optional>

#include "analyzers/advice/analysis.hpp"
#include "analyzers/advice/server_advice.hpp"
#include "analyzers/prefix/advice.hpp"

// The one size and policy that `analyze` opens with.
namespace cachescope {

/// The size is the smallest of those considered that gets this share of an unlimited cache's hits.
inline constexpr double enough_of_possible_hits = 0.9;

struct Recommendation {
  /// Which of the analysis's or the server's choices has that size.
  std::size_t choice = 0;
  /// Unsampled, as is the next.
  Outcome advised;
  /// The next size considered, or else about twice the size. Nothing where no cache hits more. It
  /// has the same policy, unless a long trace would have to be simulated again for that.
  std::optional<Outcome> step_up;
  /// Whether it gets `enough_of_possible_hits`. If not, no size that was considered does.
  bool is_enough = false;
};

/// Web caches evict by LRU, and most offer nothing else.
enum class PolicyChoice { any, only_lru };

/// The policy is LRU unless another gains a tenth of a point. Nothing where no cache gets a hit.
std::optional<Recommendation> recommend(const Workload& workload, const Analysis& analysis,
                                        PolicyChoice policies, const Execution& execution = {});
std::optional<Recommendation> recommend(const ServerAdvice& advice);

/// vLLM at the step up from the advice's pick; null where no cache hits more.
const prefix::Result* step_up(const prefix::Advice& advice);

}  // namespace cachescope
