#pragma once

#include <map>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "analyzers/sweep/evaluator.hpp"

namespace cachescope {

/// The unsampled results of static W-TinyLFU settings. The sweep, the check for a collapse and the
/// tuners' contest all want some of the same ones, under different spellings.
class FullRuns {
 public:
  bool has(const Candidate& candidate) const;
  Evaluation recall(const Candidate& candidate) const;
  void remember(std::span<const Candidate> candidates, std::span<const Evaluation> results);

  void expect(std::span<const Candidate> candidates);
  /// Appends the expected candidates that can run in a group with one of these.
  void add_companions(std::vector<Candidate>& candidates) const;

 private:
  using Key = std::pair<std::string, CacheSize>;
  static Key key_of(const Candidate& candidate);

  std::map<Key, Evaluation> results_;
  std::vector<std::pair<Configuration, CacheSize>> expected_;
};

}  // namespace cachescope
