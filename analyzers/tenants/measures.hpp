#pragma once

#include <span>
#include <vector>

#include "analyzers/tenants/tenants.hpp"

namespace cachescope {

/// Quantiles are the least value that so large a share of the values does not exceed.
Spread spread_of(std::vector<double> values);

/// Fills in the changes and the spread of interference. `shared` has each tenant's exact counts in
/// one LRU of the same size.
void measure_against(std::span<const Outcome> shared, Sharing& sharing);

}  // namespace cachescope
