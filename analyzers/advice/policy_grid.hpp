#pragma once

#include <string>
#include <vector>

namespace cachescope {

/// The specs that `analyze` sweeps unless told otherwise: every online policy, and a grid of the
/// main parameters, fine enough to make at least 200 configurations over this many sizes.
std::vector<std::string> default_policy_grid(std::size_t sizes);

}  // namespace cachescope
