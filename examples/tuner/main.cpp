// cachescope with one more tuner: `echo_tuner tune TRACE` ranks it among the built-in ones.
#include <iostream>

#include "analyzers/policies/registry.hpp"
#include "examples/tuner/echo.hpp"
#include "host/cli.hpp"

int main(int argc, char** argv) {
  cachescope::add_tuner(cachescope::policies(), example::echo_tuner());
  return cachescope::run_command_line({argv + 1, argv + argc}, {std::cout, std::cerr});
}
