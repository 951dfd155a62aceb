#pragma once

#include <span>

#include "host/report/page.hpp"
#include "host/tables/tier_table.hpp"

namespace cachescope::report {

/// How much remote memory is worth having, for the first few curves.
Findings tier_findings(std::span<const TierCurve> curves, std::uint64_t page_bytes);
Page tier_page(std::span<const TierCurve> curves, std::uint64_t page_bytes,
               const std::string& subject);

}  // namespace cachescope::report
