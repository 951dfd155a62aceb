#pragma once

#include <string>

#include "host/report/page.hpp"

namespace cachescope::report {

/// A difference of two shares: 0.012 is `1.2 points`.
std::string format_points(double difference, int decimals = 1);

/// Findings for a terminal: a wrapped paragraph each, followed by an empty line.
std::string to_text(const Findings& findings);

}  // namespace cachescope::report
