#pragma once

#include <string>
#include <string_view>

namespace cachescope {

std::string_view version();
/// What `--version` prints: the version, and what this build can run on here.
std::string describe_build();

}  // namespace cachescope
