#include <unistd.h>

#include <csignal>
#include <iostream>

#include "host/cli.hpp"
#include "support/output_file.hpp"

namespace {

/// Ends at once, wherever the work is, and leaves no partial file.
extern "C" void discard_and_end(int signal) {
  cachescope::OutputFile::discard_all();
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

}  // namespace

int main(int argc, char** argv) {
  for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGPIPE}) {
    // A signal that the parent ignores, as under nohup, stays ignored.
    if (std::signal(signal, discard_and_end) == SIG_IGN) std::signal(signal, SIG_IGN);
  }
  std::signal(SIGXFSZ, SIG_IGN);  // the write then fails, with a message
  return cachescope::run_command_line({argv + 1, argv + argc},
                                      {std::cout, std::cerr, isatty(STDERR_FILENO) != 0});
}
