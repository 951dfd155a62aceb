#pragma once

#include <iosfwd>
#include <string>
#include <vector>

namespace cachescope {

struct Console {
  std::ostream& out;
  std::ostream& err;
  bool err_is_terminal = false;
};

/// Runs the words after the program's name. Returns 0 when done, 1 for bad input or a failed run,
/// and 2 for bad usage.
int run_command_line(const std::vector<std::string>& arguments, const Console& console);

}  // namespace cachescope
