#pragma once

#include <string>
#include <string_view>

#include "analyzers/advice/sizing.hpp"
#include "analyzers/outcome.hpp"
#include "host/report/page.hpp"

namespace cachescope::report {

using cachescope::least_gain;

/// A percentage, with more decimals where it would read as none or all and is not.
std::string format_share(double share, int decimals = 1);

inline double hit_ratio(const Outcome& outcome) { return 1 - outcome.counts.miss_ratio(); }
inline std::string format_hits(const Outcome& outcome) { return format_share(hit_ratio(outcome)); }

/// A difference of two shares: 0.012 is `1.2 points`.
std::string format_points(double difference, int decimals = 1);

/// Their curves take about a megabyte of the page.
inline constexpr std::size_t most_tenants_shown = 5000;
/// A sentence to add to a caption where there are more, and else nothing.
std::string tenants_left_out(std::size_t tenants, std::string_view file);

/// Findings for a terminal: a wrapped paragraph each, followed by an empty line.
std::string to_text(const Findings& findings);
/// The same under a heading; nothing where there are none.
std::string to_text(std::string_view heading, const Findings& findings);
std::string verdict_text(const Verdict& verdict);

}  // namespace cachescope::report
