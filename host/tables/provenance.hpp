#pragma once

#include <cstdint>
#include <string>

#include "analyzers/simulation/policy.hpp"
#include "host/tables/table.hpp"

// The columns `parameters` and `seed`, with which a row of results can be made again.
namespace cachescope {

/// `small=10%:ghost=90%`, with the defaults. One that is worked out from the trace is `auto`.
std::string all_parameters(const Configuration& configuration);

/// Appends `parameters` to a table of outcomes, and the same for the policies in its columns
/// `below_policy` and `evict`. Then appends `seed` to any table that has `parameters`.
void add_provenance(Table& table, std::uint64_t seed);

/// For a terminal, which has no room for them.
void remove_provenance(Table& table);

}  // namespace cachescope
