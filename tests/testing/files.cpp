#include "tests/testing/files.hpp"

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "support/error.hpp"
#include "support/output_file.hpp"

namespace cachescope::testing {

ScratchDirectory::ScratchDirectory()
    : root_((std::filesystem::temp_directory_path() / "cachescope-XXXXXX").string()) {
  if (mkdtemp(root_.data()) == nullptr) throw Error("cannot create " + root_);
}

ScratchDirectory::~ScratchDirectory() {
  std::error_code ignored;
  std::filesystem::remove_all(root_, ignored);
}

std::string ScratchDirectory::write(std::string_view name, std::string_view contents) const {
  OutputFile file(path(name));
  file.write(contents);
  file.commit();
  return path(name);
}

std::vector<std::string> ScratchDirectory::names() const {
  std::vector<std::string> found;
  for (const auto& entry : std::filesystem::directory_iterator(root_)) {
    found.push_back(entry.path().filename().string());
  }
  std::ranges::sort(found);
  return found;
}

std::string read_file(const std::string& path) {
  const std::ifstream file(path, std::ios::binary);
  if (!file) throw Error("cannot read " + path);
  std::ostringstream contents;
  contents << file.rdbuf();
  return contents.str();
}

std::string shared_file(std::string_view relative_path) {
  const char* root = std::getenv("CACHESCOPE_SHARED");
  return root == nullptr || *root == '\0' ? "" : root + ("/" + std::string(relative_path));
}

}  // namespace cachescope::testing
