#include "traces/generators/zipf.hpp"

#include <algorithm>
#include <cmath>

namespace cachescope {
namespace {

/// Nearer to 1 than this, the power form of the integral loses its digits to the logarithm.
bool is_harmonic(double alpha) { return std::abs(1 - alpha) < 1e-6; }

}  // namespace

Zipf::Zipf(std::uint64_t ranks, double alpha)
    : ranks_(static_cast<double>(ranks)),
      alpha_(alpha),
      first_area_(integral(1.5) - 1),
      last_area_(integral(ranks_ + 0.5)),
      sure_margin_(2 - inverse(integral(2.5) - std::pow(2, -alpha))) {}

std::uint64_t Zipf::draw(Random& random) const {
  while (true) {
    const double area = last_area_ + random.uniform() * (first_area_ - last_area_);
    const double x = inverse(area);
    const auto whole = static_cast<std::int64_t>(std::clamp(x + 0.5, 1.0, ranks_));
    const auto rank = static_cast<double>(whole);
    if (rank - x <= sure_margin_ || area >= integral(rank + 0.5) - std::pow(rank, -alpha_)) {
      return static_cast<std::uint64_t>(whole - 1);
    }
  }
}

double Zipf::integral(double x) const {
  return is_harmonic(alpha_) ? std::log(x) : (std::pow(x, 1 - alpha_) - 1) / (1 - alpha_);
}

double Zipf::inverse(double area) const {
  if (is_harmonic(alpha_)) return std::exp(area);
  return std::pow(std::max(0.0, 1 + area * (1 - alpha_)), 1 / (1 - alpha_));
}

}  // namespace cachescope
