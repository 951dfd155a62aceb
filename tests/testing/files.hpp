#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace cachescope::testing {

/// A new directory that is deleted with this object.
class ScratchDirectory {
 public:
  ScratchDirectory();
  ScratchDirectory(const ScratchDirectory&) = delete;
  ScratchDirectory& operator=(const ScratchDirectory&) = delete;
  ~ScratchDirectory();

  std::string path(std::string_view name) const { return root_ + "/" + std::string(name); }
  /// Returns the file's path.
  std::string write(std::string_view name, std::string_view contents) const;
  /// Sorted.
  std::vector<std::string> names() const;

 private:
  std::string root_;
};

std::string read_file(const std::string& path);

/// A path below $CACHESCOPE_SHARED, or "" where that is not set; the test should then skip.
std::string shared_file(std::string_view relative_path);

}  // namespace cachescope::testing
