// Stands in for libFuzzer, with any compiler: runs a target once on each file of a directory.
#include <fmt/core.h>

#include <filesystem>
#include <fstream>
#include <iterator>
#include <vector>

#include "tests/fuzz/fuzzer.hpp"

int main(int count, char** arguments) {
  using cachescope::testing::require;
  require(count >= 2, "the first argument is a directory of inputs");
  cachescope::testing::read_arguments({arguments, static_cast<std::size_t>(count)});
  int accepted = 0;
  for (const auto& entry : std::filesystem::directory_iterator(arguments[1])) {
    std::ifstream file(entry.path(), std::ios::binary);
    require(file.is_open(), "an input can be opened");
    const std::vector<char> read(std::istreambuf_iterator<char>(file), {});
    // A copy has no spare room at its end, in which a stray read would go unseen.
    const std::vector<char> input(read.begin(), read.end());
    fmt::print(stderr, "{}: ", entry.path().string());
    const std::string refusal = cachescope::testing::refusal_of({input.data(), input.size()});
    fmt::print(stderr, "{}\n", refusal.empty() ? "accepted" : refusal);
    accepted += refusal.empty() ? 1 : 0;
  }
  require(accepted > 0, "some input gets past the parser");
}
