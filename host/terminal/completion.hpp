#pragma once

#include <string>
#include <string_view>

namespace cachescope {

/// A script that completes commands, options and their words in `bash`, `zsh` or `fish`.
std::string completion_script(std::string_view shell);

}  // namespace cachescope
