#pragma once

#include <map>
#include <string>
#include <vector>

namespace cachescope::testing {

using CsvRow = std::map<std::string, std::string>;
using Words = std::vector<std::string>;

inline Words operator+(Words words, const Words& more) {
  words.insert(words.end(), more.begin(), more.end());
  return words;
}

/// What a user would see.
struct Transcript {
  int status = 0;
  std::string out;
  std::string err;
};

/// Runs a command line in this process.
Transcript run(const std::vector<std::string>& arguments);
/// Runs it with `--csv`, and throws if it fails.
std::vector<CsvRow> run_csv(std::vector<std::string> arguments);
std::vector<CsvRow> parse_csv(const std::string& text);
std::vector<std::string> column(const std::vector<CsvRow>& rows, const std::string& name);

}  // namespace cachescope::testing
