#include "support/output_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <utility>

#include "support/error.hpp"

namespace cachescope {
namespace {

/// Paths for the signal handler, which may neither lock nor allocate.
std::array<std::atomic<const char*>, 64> open_temporaries;

void replace_temporary(const char* from, const char* to) {
  for (auto& slot : open_temporaries) {
    const char* expected = from;
    if (slot.compare_exchange_strong(expected, to)) return;
  }
}

}  // namespace

OutputFile::OutputFile(std::string path) : path_(std::move(path)) {
  struct stat existing{};
  const bool exists = stat(path_.c_str(), &existing) == 0;
  if (path_ == "-") {
    path_ = "standard output";
    descriptor_ = dup(STDOUT_FILENO);
  } else if (path_.empty() || (exists && !S_ISREG(existing.st_mode))) {
    descriptor_ = open(path_.c_str(), O_WRONLY | O_CLOEXEC);
  } else {
    static std::atomic<unsigned> serial = 0;
    target_ = exists ? std::filesystem::canonical(path_).string() : path_;
    temporary_ = fmt::format("{}.{}-{}.partial", target_, getpid(), serial++);
    replace_temporary(nullptr, temporary_.c_str());
    descriptor_ = open(temporary_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
                       exists ? existing.st_mode & 0777 : 0666);
    if (descriptor_ < 0) forget_temporary();
  }
  if (descriptor_ < 0) fail();
}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) close(descriptor_);
  if (!temporary_.empty()) unlink(temporary_.c_str());
  forget_temporary();
}

void OutputFile::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail();
    if (written > 0) bytes.remove_prefix(static_cast<std::size_t>(written));
  }
}

void OutputFile::commit() {
  if (close(std::exchange(descriptor_, -1)) != 0) fail();
  if (!temporary_.empty() && rename(temporary_.c_str(), target_.c_str()) != 0) fail();
  forget_temporary();
}

void OutputFile::discard_all() noexcept {
  for (const auto& slot : open_temporaries) {
    if (const char* path = slot.load()) unlink(path);
  }
}

void OutputFile::fail() const {
  throw WriteError(fmt::format("{}: cannot write: {}", path_, std::strerror(errno)));
}

void OutputFile::forget_temporary() {
  replace_temporary(temporary_.c_str(), nullptr);
  temporary_.clear();
}

}  // namespace cachescope
