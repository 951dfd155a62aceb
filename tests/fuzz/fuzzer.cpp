#include "tests/fuzz/fuzzer.hpp"

#include <fmt/core.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <span>

#include "support/error.hpp"
#include "support/parallel.hpp"

namespace cachescope::testing {
namespace {

std::string_view format_argument;

}  // namespace

std::string refusal_of(std::string_view input) {
  static const ThreadLimit one_thread(1);
  try {
    fuzz(input);
    return {};
  } catch (const Error& error) {
    require(*error.what() != '\0', "an error has a message");
    return error.what();
  }
}

void read_arguments(std::span<char* const> arguments) {
  constexpr std::string_view option = "--format=";
  for (const std::string_view argument : arguments) {
    if (argument.starts_with(option)) format_argument = argument.substr(option.size());
  }
}

std::string_view chosen_format() { return format_argument; }

void require(bool holds, std::string_view property) {
  if (holds) return;
  fmt::print(stderr, "does not hold: {}\n", property);
  std::abort();
}

std::pair<std::string_view, std::string_view> cut_at(std::string_view text, char mark) {
  const std::string_view before = text.substr(0, text.find(mark));
  return {before, text.substr(std::min(text.size(), before.size() + 1))};
}

MemoryFile::MemoryFile(std::string_view contents) : descriptor_(memfd_create("fuzz", MFD_CLOEXEC)) {
  require(write(descriptor_, contents.data(), contents.size()) == std::ssize(contents),
          "a file in memory can be written");
}

MemoryFile::~MemoryFile() { close(descriptor_); }

}  // namespace cachescope::testing

extern "C" int LLVMFuzzerInitialize(const int* count, char*** arguments) {
  cachescope::testing::read_arguments({*arguments, static_cast<std::size_t>(*count)});
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  cachescope::testing::refusal_of({reinterpret_cast<const char*>(bytes), size});
  return 0;
}
