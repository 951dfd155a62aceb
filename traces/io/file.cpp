#include "traces/io/file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <mutex>
#include <vector>

#include "support/output_file.hpp"

namespace cachescope {
namespace {

// Of the `SpillBeside` that are alive, oldest first.
std::mutex outputs_mutex;
std::vector<std::string> outputs;

std::string latest_output() {
  const std::scoped_lock lock(outputs_mutex);
  return outputs.empty() ? "" : outputs.back();
}

/// Past any link, as `OutputFile` goes.
std::string folder_of(const std::string& path) {
  const std::unique_ptr<char, void (*)(void*)> real(realpath(path.c_str(), nullptr), std::free);
  const std::string target = real ? real.get() : path;
  return target.substr(0, target.rfind('/') + 1) + ".";
}

std::string temporary_directory() {
  const char* chosen = std::getenv("TMPDIR");
  if (chosen != nullptr && *chosen != '\0') return chosen;
  return access("/var/tmp", W_OK) == 0 ? "/var/tmp" : "/tmp";
}

[[noreturn]] void fail(std::string_view action) {
  throw Error(fmt::format("cannot {}: {}", action, std::strerror(errno)));
}

[[noreturn]] void fail_temporary(const std::string& output) {
  const char* cause = std::strerror(errno);
  if (!output.empty()) throw WriteError(fmt::format("{}: cannot write: {}", output, cause));
  throw WriteError(
      fmt::format("cannot write a temporary file in {}: {}; set TMPDIR to another folder",
                  temporary_directory(), cause));
}

}  // namespace

File File::open(const std::string& path) {
  const int descriptor =
      path == "-" ? dup(STDIN_FILENO) : ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) fail("open");
  // Where this is a pipe, a larger one than the default spares both ends most of their waiting.
  fcntl(descriptor, F_SETPIPE_SZ, 1 << 20);
  return File(descriptor);
}

File File::temporary() {
  std::string output = latest_output();
  std::string path =
      (output.empty() ? temporary_directory() : folder_of(output)) + "/cachescope-XXXXXX";
  const int descriptor = mkostemp(path.data(), O_CLOEXEC);
  if (descriptor < 0) fail_temporary(output);
  unlink(path.c_str());
  return File(descriptor, std::move(output));
}

File::File(File&& other) noexcept
    : descriptor_(std::exchange(other.descriptor_, -1)), serves_(std::move(other.serves_)) {}

File& File::operator=(File&& other) noexcept {
  std::swap(descriptor_, other.descriptor_);
  std::swap(serves_, other.serves_);
  return *this;
}

File::~File() {
  if (descriptor_ >= 0) close(descriptor_);
}

std::size_t File::read(std::span<char> into) const {
  while (true) {
    const ssize_t count = ::read(descriptor_, into.data(), into.size());
    if (count >= 0) return static_cast<std::size_t>(count);
    if (errno != EINTR) fail("read");
  }
}

void File::append(std::string_view bytes) const {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail_temporary(serves_);
    if (written > 0) bytes.remove_prefix(static_cast<std::size_t>(written));
  }
}

std::shared_ptr<void> File::map_to_write(std::size_t bytes) const {
  // Written out, since a full disk would otherwise show only as a signal at some later store.
  const std::string zeros(std::size_t{1} << 16, '\0');
  for (std::size_t length = size().value_or(0); length < bytes; length += zeros.size())
    append(zeros);
  void* mapping = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor_, 0);
  if (mapping == MAP_FAILED) fail("map into memory");
  return {mapping, [bytes](void* start) { munmap(start, bytes); }};
}

std::optional<std::uint64_t> File::size() const {
  struct stat status{};
  if (fstat(descriptor_, &status) != 0 || !S_ISREG(status.st_mode)) return std::nullopt;
  return static_cast<std::uint64_t>(status.st_size);
}

Column<char> File::map() const {
  const std::size_t length = size().value_or(0);
  if (length == 0) return {};
  void* mapping = mmap(nullptr, length, PROT_READ, MAP_SHARED, descriptor_, 0);
  if (mapping == MAP_FAILED) fail("map into memory");
  return {{static_cast<const char*>(mapping), length},
          std::shared_ptr<void>(mapping, [length](void* start) { munmap(start, length); })};
}

SpillBeside::SpillBeside(std::string output) : output_(std::move(output)) {
  const std::scoped_lock lock(outputs_mutex);
  outputs.push_back(output_);
}

SpillBeside::~SpillBeside() {
  const std::scoped_lock lock(outputs_mutex);
  outputs.erase(std::ranges::find(outputs, output_));
}

}  // namespace cachescope
