#pragma once

#include <span>
#include <string>

#include "analyzers/tier/tier.hpp"
#include "host/tables/table.hpp"

namespace cachescope {

/// The results of one configuration and one local size, at each remote size.
struct TierCurve {
  std::string configuration;
  std::span<const tier::Result> results;
  std::string parameters;
};

Table tier_table(std::span<const TierCurve> curves, std::uint64_t page_bytes);

}  // namespace cachescope
