#include "traces/io/text_file.hpp"

#include <sys/stat.h>

#include "traces/io/input.hpp"

namespace cachescope {

std::string read_text(const std::string& path) {
  struct stat status{};
  if (stat(path.c_str(), &status) == 0 && S_ISREG(status.st_mode) && status.st_size == 0) return {};
  return naming_input(path, [&] {
    Input input(path);
    if (!input.is_text()) throw Error("it is not text");
    input.decode_text();
    for (std::size_t length = 4096; length <= Input::longest_line; length *= 4) {
      const std::string_view text = input.stream().peek(length);
      if (text.size() < length) return std::string(text);
    }
    throw Error("it is larger than 16 MiB");
  });
}

}  // namespace cachescope
