#pragma once

#include <string>
#include <string_view>

namespace cachescope {

/// A script that completes commands, options and policy names in `bash`, `zsh` or `fish`.
std::string completion_script(std::string_view shell);

}  // namespace cachescope
