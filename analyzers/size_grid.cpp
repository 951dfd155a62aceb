#include "analyzers/size_grid.hpp"

#include <algorithm>
#include <cmath>
#include <set>

namespace cachescope {
namespace {

/// Two significant digits, of KiB, MiB and so on where the unit is bytes.
std::uint64_t rounded(double amount, Unit unit) {
  double scale = 1;
  while (unit == Unit::bytes && amount >= scale * 1024) scale *= 1024;
  const double step =
      std::max(1.0, scale * std::pow(10, std::floor(std::log10(amount / scale)) - 1));
  return static_cast<std::uint64_t>(std::max(1.0, std::round(std::round(amount / step) * step)));
}

}  // namespace

double geometric_step(double first, double last, std::size_t step, std::size_t count) {
  return first * std::pow(last / first, static_cast<double>(step) / static_cast<double>(count - 1));
}

std::vector<CacheSize> round_sizes(double first, CacheSize last, std::size_t count) {
  std::set<CacheSize> grid = {last};
  for (std::size_t step = 0; step + 1 < count; ++step) {
    const double amount = geometric_step(first, static_cast<double>(last.amount), step, count);
    grid.insert({last.unit, std::min(last.amount, rounded(std::max(1.0, amount), last.unit))});
  }
  return {grid.begin(), grid.end()};
}

}  // namespace cachescope
