#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "support/column.hpp"

namespace cachescope {

/// An open file or pipe. Failures throw an Error with the cause; callers add the input's name.
class File {
 public:
  /// `-` is standard input.
  static File open(const std::string& path);
  /// A file without a name: see `SpillBeside`, or else in $TMPDIR, or else in /var/tmp, which
  /// unlike /tmp is seldom in memory.
  static File temporary();

  File(File&& other) noexcept;
  File& operator=(File&& other) noexcept;
  ~File();

  /// At least one byte, unless the file has ended.
  std::size_t read(std::span<char> into) const;
  /// For a temporary file.
  void append(std::string_view bytes) const;
  /// For a temporary file: pads it with zeros to `bytes`, and maps those.
  std::shared_ptr<void> map_to_write(std::size_t bytes) const;
  /// Nothing for a pipe or a device.
  std::optional<std::uint64_t> size() const;
  /// All of a regular file.
  Column<char> map() const;

 private:
  explicit File(int descriptor, std::string serves = {})
      : descriptor_(descriptor), serves_(std::move(serves)) {}

  int descriptor_;
  std::string serves_;  // the output that a temporary file lies beside
};

/// While it lives, the process's temporary files go to the folder of this output file. That disk
/// was chosen to hold the trace, whereas $TMPDIR may be small, or be memory.
class SpillBeside {
 public:
  explicit SpillBeside(std::string output);
  SpillBeside(const SpillBeside&) = delete;
  SpillBeside& operator=(const SpillBeside&) = delete;
  ~SpillBeside();

 private:
  std::string output_;
};

}  // namespace cachescope
