#pragma once

#include <span>
#include <vector>

#include "analyzers/sla/query_cost.hpp"

namespace cachescope::sla {

/// GICRU (algorithm 1): each predicate, and each query's other columns chunk by chunk. Each unit is
/// listed once, and queries with a frequency of 0 give none.
std::vector<ColumnSet> candidate_units(const Schema& schema, std::span<const double> frequencies);

/// What is left of the units once `cached` is in memory (table 3).
std::vector<ColumnSet> remaining_units(std::span<const ColumnSet> units, const ColumnSet& cached);

/// Columns in memory for one tenant, and what comes of it.
struct Selection {
  ColumnSet columns;
  std::uint64_t bytes = 0;
  /// Means per query.
  double reads = 0;
  double response = 0;
};

/// BASS (algorithm 2), run until a query takes `fastest` seconds or reads nothing. Returns the
/// selections that it came across and that no other beats, from the empty one to the largest.
///
/// Beyond the paper, all that a query needs of a chunk is a unit too, since its parts may save
/// nothing alone; and after each step, dropping each earlier unit is tried.
std::vector<Selection> selection_curve(QueryCosts& costs, std::span<const double> frequencies,
                                       double fastest = 0);

/// The smallest on the curve that meets an SLA, or else the fastest.
const Selection& least_memory(std::span<const Selection> curve, double sla);

}  // namespace cachescope::sla
