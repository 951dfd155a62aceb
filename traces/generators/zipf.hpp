#pragma once

#include <cstdint>

#include "support/random.hpp"

namespace cachescope {

/// Draws ranks from 0, with rank k in proportion to (k + 1)^−alpha, exactly and in constant time
/// and memory: rejection-inversion (Hörmann and Derflinger, 1996).
class Zipf {
 public:
  Zipf(std::uint64_t ranks, double alpha);
  std::uint64_t draw(Random& random) const;

 private:
  /// The integral of x^−alpha from 1, and its inverse.
  double integral(double x) const;
  double inverse(double area) const;

  double ranks_;
  double alpha_;
  double first_area_;
  double last_area_;
  double sure_margin_;  // a draw at most this far below its rank is accepted without a test
};

}  // namespace cachescope
