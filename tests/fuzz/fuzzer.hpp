#pragma once

#include <span>
#include <string>
#include <string_view>
#include <utility>

// What the libFuzzer targets share. docs/formats.md says how to run them.
namespace cachescope::testing {

/// Each target defines this. An Error is a right answer; any other exception is a finding.
void fuzz(std::string_view input);

/// Runs the target on one thread. Returns the message of its Error, or nothing if it had none.
std::string refusal_of(std::string_view input);

void read_arguments(std::span<char* const> arguments);

/// What follows `--format=` on the fuzzer's command line; empty without it.
std::string_view chosen_format();

/// Ends the run as a finding unless `holds`.
void require(bool holds, std::string_view property);

/// The text before the first `mark`, and that after it.
std::pair<std::string_view, std::string_view> cut_at(std::string_view text, char mark);

/// A file in memory, for parsers that take a path.
class MemoryFile {
 public:
  explicit MemoryFile(std::string_view contents);
  MemoryFile(const MemoryFile&) = delete;
  MemoryFile& operator=(const MemoryFile&) = delete;
  ~MemoryFile();

  std::string path() const { return "/proc/self/fd/" + std::to_string(descriptor_); }

 private:
  int descriptor_;
};

}  // namespace cachescope::testing
