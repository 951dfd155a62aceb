#pragma once

#include <span>

#include "analyzers/sweep/detail/minimize.hpp"
#include "host/report/page.hpp"

namespace cachescope::report {

/// Miss ratio against size, with a line for each name in the rows' `policy`, the lowest first. The
/// rows are the whole trace's. There is a tab for each unit, and one for the byte miss ratio where
/// that differs. What is minimized comes first.
Block miss_ratio_figure(std::span<const Outcome> rows, const std::string& caption,
                        Minimize minimize, const std::vector<Marker>& markers = {});

}  // namespace cachescope::report
