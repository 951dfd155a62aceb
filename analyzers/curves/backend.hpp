#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace cachescope {

/// What computes a curve or a footprint. All give the same integers.
enum class Backend { automatic, cpu, thrust, cuda };

std::string_view name_of(Backend backend);

/// Why the back end cannot run here, if it cannot.
std::optional<std::string> obstacle_to(Backend backend);
/// Throws that reason.
void require(Backend backend);
/// `cpu, thrust, cuda (…)`: what this build has, and the GPU or why there is none.
std::string describe_backends();

}  // namespace cachescope
