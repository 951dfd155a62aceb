#pragma once

#include <span>
#include <string>
#include <vector>

#include "analyzers/tier/tier.hpp"
#include "host/report/page.hpp"

namespace cachescope::report {

/// The results of one configuration and one local size, at each remote size.
struct TierCurve {
  std::string configuration;
  std::span<const tier::Result> results;
};

Table tier_table(std::span<const TierCurve> curves, std::uint64_t page_bytes);
/// How much remote memory is worth having, for the first few curves.
Findings tier_findings(std::span<const TierCurve> curves, std::uint64_t page_bytes);
Page tier_page(std::span<const TierCurve> curves, std::uint64_t page_bytes);

}  // namespace cachescope::report
