#include "traces/generators/sizes.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "traces/trace.hpp"

namespace cachescope {
namespace {

constexpr std::size_t quantile_count = 4096;

/// Of the standard normal distribution, by bisection.
const std::vector<double>& normal_quantiles() {
  static const auto quantiles = [] {
    std::vector<double> values(quantile_count);
    for (std::size_t index = 0; index < quantile_count; ++index) {
      const double share = (static_cast<double>(index) + 0.5) / quantile_count;
      for (int halvings = 0; halvings < 24; ++halvings) {
        const bool is_below = std::erfc(-values[index] / std::numbers::sqrt2) / 2 < share;
        values[index] += std::ldexp(is_below ? 2 : -2, -halvings);
      }
    }
    return values;
  }();
  return quantiles;
}

}  // namespace

SizeDistribution::SizeDistribution(std::uint64_t mean, double spread) {
  double total = 0;
  for (const double quantile : normal_quantiles()) total += std::exp(spread * quantile);
  const double scale = static_cast<double>(mean) * quantile_count / total;
  quantiles_.reserve(quantile_count);
  for (const double quantile : normal_quantiles()) {
    const double size = std::round(scale * std::exp(spread * quantile));
    quantiles_.push_back(
        static_cast<std::uint64_t>(std::clamp(size, 1.0, static_cast<double>(most_object_bytes))));
  }
}

}  // namespace cachescope
