#pragma once

#include <span>
#include <string>
#include <vector>

#include "analyzers/prefix/prefix.hpp"
#include "analyzers/simulation/policy.hpp"

// The specs of `prefix --engine` and `--route`. A bad one is a UsageError.
namespace cachescope {

std::vector<Configuration> engines_of(std::span<const std::string> specs);
prefix::Engine engine_of(const Configuration& configuration);
/// Each has one replica.
std::vector<prefix::Fleet> routers_of(std::span<const std::string> specs);

}  // namespace cachescope
