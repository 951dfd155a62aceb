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
  /// A file without a name in $TMPDIR, or else /var/tmp, which unlike /tmp is seldom in memory.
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
  explicit File(int descriptor) : descriptor_(descriptor) {}

  int descriptor_;
};

}  // namespace cachescope
