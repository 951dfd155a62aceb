#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

namespace cachescope {

/// Finds the first of some ascending bounds that a value below 2^63 does not exceed, in constant
/// time unless the bounds are dense: a table by the value's leading bits gives the place to look.
class Buckets {
 public:
  explicit Buckets(std::span<const std::uint64_t> bounds) {
    bounds_.reserve(bounds.size() + 1);
    // `largest` stands for infinity, which no bound reaches.
    for (const std::uint64_t bound : bounds) bounds_.push_back(std::min(bound, largest - 1));
    bounds_.push_back(largest);
    first_.reserve(cell_of(largest) + 1);
    for (std::uint32_t bucket = 0; bucket < bounds_.size(); ++bucket) {
      first_.resize(cell_of(bounds_[bucket]) + 1, bucket);
    }
  }

  /// One more than the bounds: the last bucket is for values above them all.
  std::size_t count() const { return bounds_.size(); }

  std::size_t of(std::uint64_t value) const {
    std::size_t bucket = first_[cell_of(value)];
    bucket += value > bounds_[bucket] ? 1 : 0;
    if (value <= bounds_[bucket]) [[likely]] {
      return bucket;
    }
    return std::ranges::lower_bound(bounds_, value) - bounds_.begin();
  }

 private:
  static constexpr std::uint64_t largest = std::numeric_limits<std::int64_t>::max();

  /// The exponent and seven bits of the mantissa; never decreases as the value grows.
  static std::size_t cell_of(std::uint64_t value) {
    const auto real = static_cast<double>(static_cast<std::int64_t>(value | 1));
    return (std::bit_cast<std::uint64_t>(real) - std::bit_cast<std::uint64_t>(1.0)) >> 45;
  }

  std::vector<std::uint64_t> bounds_;
  std::vector<std::uint32_t> first_;
};

}  // namespace cachescope
