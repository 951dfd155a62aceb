#include "analyzers/sweep/full_runs.hpp"

#include <algorithm>

#include "analyzers/registry/registry.hpp"

namespace cachescope {
namespace {

/// Other policies may tell a default from the same value given.
bool is_static_wtinylfu(const Candidate& candidate) {
  static const PolicyInfo* const wtinylfu = &policies().plain("wtinylfu").policy();
  return &candidate.configuration->policy() == wtinylfu;
}

}  // namespace

FullRuns::Key FullRuns::key_of(const Candidate& candidate) {
  std::string values;
  for (const Parameter& parameter : candidate.configuration->policy().parameters)
    values.append(candidate.configuration->text(parameter.name)).push_back(':');
  return {std::move(values), candidate.size};
}

bool FullRuns::has(const Candidate& candidate) const {
  return !results_.empty() && is_static_wtinylfu(candidate) && results_.contains(key_of(candidate));
}

Evaluation FullRuns::recall(const Candidate& candidate) const {
  Evaluation result = results_.at(key_of(candidate));
  result.whole.policy = candidate.configuration->name();
  return result;
}

void FullRuns::remember(std::span<const Candidate> candidates,
                        std::span<const Evaluation> results) {
  for (std::size_t index = 0; index < candidates.size(); ++index) {
    if (results[index].whole.sample_rate == 1 && is_static_wtinylfu(candidates[index]))
      results_.emplace(key_of(candidates[index]), results[index]);
  }
}

void FullRuns::expect(std::span<const Candidate> candidates) {
  for (const Candidate& candidate : candidates) {
    if (is_static_wtinylfu(candidate))
      expected_.emplace_back(*candidate.configuration, candidate.size);
  }
}

void FullRuns::add_companions(std::vector<Candidate>& candidates) const {
  for (const auto& [configuration, size] : expected_) {
    const Candidate expected = {&configuration, size};
    const auto shares_work = [&](const Candidate& other) {
      return other.size == expected.size && is_static_wtinylfu(other);
    };
    if (!has(expected) && std::ranges::any_of(candidates, shares_work))
      candidates.push_back(expected);
  }
}

}  // namespace cachescope
