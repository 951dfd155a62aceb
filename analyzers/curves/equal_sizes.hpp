#pragma once

#include <functional>
#include <vector>

#include "analyzers/curves/curve_options.hpp"
#include "analyzers/outcome.hpp"
#include "traces/workload.hpp"

namespace cachescope {

using CurveFunction = std::function<std::vector<Outcome>(const Workload&, const CurveOptions&)>;

/// The rows of curves(workload, options). Where all objects have one size, as blocks and pages do,
/// a cache in bytes is one in objects, and `curves` is given that easier problem.
std::vector<Outcome> in_objects_if_sizes_are_equal(const Workload& workload,
                                                   const CurveOptions& options,
                                                   const CurveFunction& curves);

}  // namespace cachescope
