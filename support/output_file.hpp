#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "support/error.hpp"

namespace cachescope {

/// A failure of the output, which the input being read meanwhile is not to blame for.
class WriteError : public Error {
 public:
  using Error::Error;
};

/// A file that appears whole or not at all: it gets its name at `commit`. The path `-` is standard
/// output, and a pipe or a device is written directly. Failures throw an Error that names the path.
class OutputFile {
 public:
  explicit OutputFile(std::string path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  /// Not buffered: pass large pieces.
  void write(std::string_view bytes);
  bool is_regular_file() const { return !target_.empty(); }
  void commit();

  /// Deletes the temporary files of all open outputs. Safe in a signal handler.
  static void discard_all() noexcept;

 private:
  [[noreturn]] void fail() const;
  void forget_temporary();

  std::string path_;
  std::string target_;  // the regular file to replace, past any link; empty when writing directly
  std::string temporary_;
  int descriptor_ = -1;
};

}  // namespace cachescope
