#pragma once

#include <span>
#include <vector>

#include "analyzers/sweep/evaluator.hpp"

namespace cachescope {

/// A sample never has exactly its share of the working set and of the requests, so a miniature is
/// in effect a little too small or too large, and its periods too short or too long. Near a cliff,
/// or where a period beats against a loop, that matters more than all else. Probes run some of its
/// candidates again at both ends of that range, and widen the errors by what they find.
///
/// Where a few strong objects can hold up a policy, it matters which of them the sample has. Such a
/// policy is probed on other samples.
class Probes {
 public:
  /// Candidates to run on the miniature as if it had another rate.
  struct Round {
    double rate = 0;
    bool needs_other_sample = false;
    std::vector<std::size_t> indices;
  };

  /// Probes all of a policy's configurations at a size if they are few, and else some of them.
  Probes(std::span<const Candidate> candidates, std::span<const std::size_t> sampled);

  /// The runs in all rounds.
  std::size_t count() const;
  /// In pairs: one below the miniature's rate and then one above.
  std::vector<Round> rounds(const Miniature& miniature, const Scale& scale) const;
  /// All three are indexed as the constructor's candidates.
  void widen(std::span<const Evaluation> below, std::span<const Evaluation> above,
             std::span<Evaluation> results) const;

 private:
  /// Indices of the candidates that agree on the policy, its rules and the size.
  struct Family {
    CacheSize size;
    bool needs_other_sample = false;
    std::vector<std::size_t> probed;
    std::vector<std::size_t> others;
  };

  std::vector<Family> families_;
};

}  // namespace cachescope
