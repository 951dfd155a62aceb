#pragma once

#include <span>

#include "analyzers/sweep/detail/minimize.hpp"
#include "host/report/page.hpp"

namespace cachescope::report {

/// The figure of `drawn`, and the rows of `table` that are the whole trace's.
std::vector<Section> sweep_sections(std::span<const Outcome> drawn, const Table& table,
                                    Minimize minimize);

}  // namespace cachescope::report
