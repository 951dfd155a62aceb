#include "host/report/wording.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/terminal/wrap.hpp"
#include "support/quantity.hpp"
#include "support/text.hpp"

namespace cachescope::report {
namespace {

constexpr std::size_t width = 96;

std::string underlined(std::string_view heading) {
  return fmt::format("{}\n{}\n", heading, std::string(heading.size(), '-'));
}

}  // namespace

std::string format_share(double share, int decimals) {
  constexpr int most_decimals = 6;
  const double margin = 100 * std::min(share, 1 - share);
  while (margin > 0 && margin * std::pow(10.0, decimals) <= 0.5 && decimals < most_decimals) {
    ++decimals;
  }
  return format_percent(share, decimals);
}

std::string format_points(double difference, int decimals) {
  return fmt::format("{:.{}f} points", 100 * difference, decimals);
}

std::string tenants_left_out(std::size_t tenants, std::string_view file) {
  if (tenants <= most_tenants_shown) return {};
  return fmt::format(" This page holds the {} busiest tenants, and {} all {}.",
                     format_count(most_tenants_shown), file, format_count(tenants));
}

std::string to_text(const Findings& findings) {
  std::string text;
  for (const Finding& finding : findings) {
    // A line break in a tenant's name must not start a line of the summary.
    text += wrapped(printable(finding.headline), width) + '\n';
    if (!finding.detail.empty()) text += wrapped(printable(finding.detail), width, "  ") + '\n';
    text += '\n';
  }
  return text;
}

std::string to_text(std::string_view heading, const Findings& findings) {
  return findings.empty() ? "" : underlined(heading) + to_text(findings);
}

std::string verdict_text(const Verdict& verdict) {
  const std::string indent(12, ' ');
  const auto labelled = [&](const std::string& label, std::string lines) {
    return lines.replace(2, label.size(), label) + '\n';
  };
  std::string text = underlined("Recommendation") + wrapped(verdict.headline, width) + "\n\n";
  for (const std::string& line : verdict.settings)
    text += labelled(&line == verdict.settings.data() ? verdict.settings_label : "", indent + line);
  for (const Finding& reason : verdict.reasons)
    text += labelled(reason.headline, wrapped(reason.detail, width, indent));
  return verdict.reasons.empty() ? text : text + '\n';
}

}  // namespace cachescope::report
