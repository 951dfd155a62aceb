#pragma once

#include <optional>
#include <string>
#include <vector>

#include "host/command.hpp"

namespace cachescope {

/// Applies the words after a command's name to its options, or returns its help if they ask for it.
std::optional<std::string> parse_arguments(const CommandInfo& command, const OptionList& options,
                                           std::vector<std::string> arguments);

}  // namespace cachescope
