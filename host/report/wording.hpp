#pragma once

#include <string>
#include <string_view>

#include "host/report/page.hpp"

namespace cachescope::report {

/// A smaller difference of miss ratios is no reason to change anything.
inline constexpr double least_gain = 0.001;

/// A percentage, with more decimals where it would read as none or all and is not.
std::string format_share(double share, int decimals = 1);

/// A difference of two shares: 0.012 is `1.2 points`.
std::string format_points(double difference, int decimals = 1);

/// Their curves take about a megabyte of the page.
inline constexpr std::size_t most_tenants_shown = 5000;
/// A sentence to add to a caption where there are more, and else nothing.
std::string tenants_left_out(std::size_t tenants, std::string_view file);

/// Findings for a terminal: a wrapped paragraph each, followed by an empty line.
std::string to_text(const Findings& findings);

}  // namespace cachescope::report
