#pragma once

#include <optional>
#include <span>
#include <vector>

#include "analyzers/simulation/policy.hpp"
#include "analyzers/sla/model.hpp"

namespace cachescope::sla {

/// InnoDB's buffer pool: a page enters an LRU list 3/8 from its old end, and a hit moves it to the
/// young end. For caches sized in objects.
PolicyInfo midpoint_lru_policy();

/// The pages that some tenants' queries read from a database that caches no columns. Where that
/// would be too many, a share of the pages stands for all, in a pool that is scaled down alike.
class PageTrace {
 public:
  /// `active` has, for each of the model's groups, how many of its tenants send queries.
  PageTrace(const Model& model, std::span<const std::uint64_t> active, std::uint64_t seed);

  /// Mean response time per group in a warm pool; NaN for a group that sent no query.
  std::vector<double> responses(const Configuration& policy, std::uint64_t pool_bytes) const;
  /// The least pool, to within 2%, that gives each group its SLA; nothing if none does.
  std::optional<std::uint64_t> least_pool(const Configuration& policy,
                                          std::span<const double> slas) const;
  double sample_rate() const { return rate_; }
  std::size_t reads() const { return reads_.size(); }

 private:
  /// A query whose reads are counted.
  struct Counted {
    std::size_t group;
    Position end;
  };

  const Model& model_;
  std::uint64_t seed_;
  double rate_ = 1;
  Objects pages_;
  std::vector<ObjectId> reads_;
  Position warmup_ = 0;
  std::vector<Counted> counted_;
};

}  // namespace cachescope::sla
