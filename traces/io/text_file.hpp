#pragma once

#include <string>

namespace cachescope {

/// All of a small text file, such as a configuration, as clean UTF-8. Errors name the file.
std::string read_text(const std::string& path);

}  // namespace cachescope
