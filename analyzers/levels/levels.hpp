#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "analyzers/sweep/sweep.hpp"

namespace cachescope {

/// The cache behind those of a sweep: flash below memory, or a shield below an edge.
struct LowerLevel {
  /// Specs. Empty for no lower level.
  std::vector<std::string> policies;
  SizeList sizes;
  /// An exclusive level takes what the upper one evicts, and gives up what is asked for. An
  /// inclusive one is a cache of its own, which sees the upper one's misses and all writes.
  bool is_exclusive = false;
};

/// One cache over another.
struct Levels {
  /// The upper level's policy, size and bytes written, with the hits of both.
  Outcome both;
  /// Its requests are the upper level's misses. Empty where there is no lower level.
  std::optional<Outcome> below;
  /// A level knows the future, so the row is only for comparison and is never picked.
  bool is_offline = false;

  Counts above() const;
  const Outcome& lowest() const { return below ? *below : both; }
};

/// Throws a UsageError for a bad spec or a policy that cannot be such a level, so call it before
/// loading a trace.
void check_levels(const SweepOptions& upper, const LowerLevel& lower);

/// Each configuration and size of the upper level over each of the lower one's, unsampled: the
/// whole trace's rows, then each tenant's. Bytes written are counted wherever a policy allows it.
std::vector<Levels> sweep_levels(const Workload& workload, const SweepOptions& upper,
                                 const LowerLevel& lower, const Execution& execution = {});

/// How much the lowest level may be written after the warm-up.
struct WriteBudget {
  double amount = 0;
  /// The amount is so many times the level's size, instead of bytes.
  bool is_in_sizes = false;
  /// The amount is for each such span of the trace's time. 0 for the whole trace.
  Time per = 0;

  /// In bytes. Throws an Error where the trace or the size lacks what it takes.
  double allowance(const Workload& workload, CacheSize size) const;
};

/// Microseconds that a miss of the upper level takes, and that a miss of both adds to it.
struct LevelPenalties {
  Time above = 0;
  Time below = 0;

  /// Per request.
  double mean_cost(const Levels& levels) const;
};

struct LevelPickOptions {
  PickOptions pick;
  std::optional<WriteBudget> budget;
  /// Where a miss of the upper level has a price, the mean cost is minimized instead of misses.
  LevelPenalties penalties;
};

struct LevelPick {
  enum class Kind {
    best,
    tie,
    /// None keeps to the budget, and this one writes the least.
    over_budget
  };

  Levels levels;
  Kind kind = Kind::best;
};

/// For each pair of sizes, the best of the online rows that keep to the budget, and its ties. The
/// rows are those of `sweep_levels`, and tenants' rows follow the whole trace's as they do there.
std::vector<LevelPick> pick_levels(const Workload& workload, std::span<const Levels> rows,
                                   const LevelPickOptions& options);

}  // namespace cachescope
