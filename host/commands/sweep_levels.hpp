#pragma once

#include <optional>
#include <vector>

#include "analyzers/levels/levels.hpp"
#include "host/command.hpp"

namespace cachescope {

struct SweepResult {
  CommandResult shown;
  /// What its figure draws: all that was tried, even where only the best is shown.
  std::vector<Outcome> drawn;
};

/// The part of `sweep` that concerns a lower level, a write budget and what misses cost.
class LevelSweep {
 public:
  void declare(OptionList& options);

  bool is_wanted() const { return !lower_.policies.empty() || budget_; }
  bool needs_times() const { return budget_ && budget_->per > 0; }
  /// Of a miss that no level serves.
  std::optional<Time> penalty() const;

  /// Throws a UsageError. Call it whether or not it is wanted.
  void check(const SweepOptions& sweep, bool picks, bool has_target) const;
  /// With `pick`, only the best rows.
  SweepResult run(const Workload& workload, const SweepOptions& sweep,
                  const std::optional<PickOptions>& pick, const Execution& execution);

 private:
  std::optional<LevelPenalties> penalties() const;

  LowerLevel lower_;
  std::optional<WriteBudget> budget_;
  std::vector<Time> penalties_;
};

}  // namespace cachescope
