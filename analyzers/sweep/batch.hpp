#pragma once

#include <memory>
#include <span>
#include <vector>

#include "analyzers/sweep/evaluator.hpp"

namespace cachescope {

/// As `PolicyInfo::hangs_on_rare_objects`.
bool hangs_on_rare_objects(const Candidate& candidate);

/// Answers each candidate once: from a curve, a full run or a miniature with its probes.
/// `population` is made where it is first needed, and serves later calls on the same subject.
std::vector<Evaluation> run_batch(const Subject& whole,
                                  std::shared_ptr<const Population>& population,
                                  std::span<const Candidate> candidates,
                                  const EvaluationOptions& options, const Execution& execution);

}  // namespace cachescope
