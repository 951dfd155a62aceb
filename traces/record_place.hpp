#pragma once

#include <string>

#include "traces/load_options.hpp"

namespace cachescope {

/// For a message about a record that was loaded from one input: `line 7`. A trace does not keep its
/// lines, so this reads the input again. `record 5` for one that has no lines, or is a pipe.
std::string place_of_record(const std::string& path, const FormatOptions& options, Position record);

}  // namespace cachescope
