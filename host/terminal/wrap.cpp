#include "host/terminal/wrap.hpp"

#include "host/terminal/width.hpp"
#include "support/text.hpp"

namespace cachescope {

std::string wrapped(std::string_view text, std::size_t width, std::string_view indent) {
  std::string lines;
  std::string line;
  for (const std::string_view word : split(text, ' ')) {
    if (!line.empty() && display_width(line) + 1 + display_width(word) > width) {
      lines += line + '\n';
      line.clear();
    }
    line.append(line.empty() ? indent : " ").append(word);
  }
  return lines + line;
}

}  // namespace cachescope
