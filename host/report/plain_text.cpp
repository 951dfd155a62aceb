#include "host/report/plain_text.hpp"

#include <fmt/core.h>

#include "support/text.hpp"

namespace cachescope::report {
namespace {

std::string wrapped(std::string_view text, std::string_view indent) {
  constexpr std::size_t width = 96;
  std::string lines;
  std::string line;
  // A line break in a tenant's name must not start a line of the summary.
  const std::string safe = printable(text);
  for (const std::string_view word : split(safe, ' ')) {
    if (!line.empty() && line.size() + 1 + word.size() > width) {
      lines += line + '\n';
      line.clear();
    }
    line.append(line.empty() ? indent : " ").append(word);
  }
  return text.empty() ? "" : lines + line + '\n';
}

}  // namespace

std::string format_points(double difference, int decimals) {
  return fmt::format("{:.{}f} points", 100 * difference, decimals);
}

std::string to_text(const Findings& findings) {
  std::string text;
  for (const Finding& finding : findings) {
    text += wrapped(finding.headline, "") + wrapped(finding.detail, "  ") + '\n';
  }
  return text;
}

}  // namespace cachescope::report
