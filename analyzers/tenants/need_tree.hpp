#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <limits>
#include <vector>

#include "traces/objects.hpp"

namespace cachescope {

/// A tournament that finds the tenant of lowest need, with no branch to mispredict.
///
/// A need carries its tenant in the lowest bits of its mantissa, so that a match is one `min`.
/// Needs that differ only there (by 2^−39 of their value, for 5,000 tenants) tie, and the first
/// tenant wins.
class NeedTree {
 public:
  /// The need of a tenant that has nothing to give up.
  static constexpr double unbounded = std::numeric_limits<double>::max();

  explicit NeedTree(std::size_t tenants)
      : leaves_(std::bit_ceil(tenants)), nodes_(2 * leaves_, unbounded) {}

  TenantId lowest() const {
    return static_cast<TenantId>(std::bit_cast<std::uint64_t>(nodes_[1]) & (leaves_ - 1));
  }

  /// `need` is finite and not negative.
  void set(TenantId tenant, double need) {
    // Keeps a need of 0 from becoming a subnormal number, which some CPUs handle slowly.
    const auto bits = std::bit_cast<std::uint64_t>(need + 0x1p-900);
    auto winner = std::bit_cast<double>((bits & ~(leaves_ - 1)) | tenant);
    double* nodes = nodes_.data();
    for (std::size_t node = leaves_ + tenant; node > 1; node /= 2) {
      nodes[node] = winner;
      winner = std::min(winner, nodes[node ^ 1]);
    }
    nodes[1] = winner;
  }

 private:
  std::uint64_t leaves_;
  std::vector<double> nodes_;
};

}  // namespace cachescope
