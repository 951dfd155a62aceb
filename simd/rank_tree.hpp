#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>

#include "support/buffer.hpp"

// A recency stack as a row of slots: an access takes the next slot and vacates the object's old
// one, so its depth is what lives between the two. A node of the trees holds, for each child, the
// sum over the later children; one entry per level answers a query, and one vector operation per
// level records a change.
namespace cachescope::simd {

/// Slots count from 1.
using Slot = std::uint32_t;
inline constexpr Slot no_slot = 0;
/// The depth of an object that had no slot. Fits a signed integer, which converts faster.
inline constexpr std::uint64_t infinite_depth = std::numeric_limits<std::int64_t>::max();

/// Depths in objects: a bitmap of vacated slots under a 16-ary tree that counts them.
class RankTree {
 public:
  /// With slots 1 … `slots` − 1.
  explicit RankTree(std::size_t slots);

  /// Starts again with the first `live` slots taken.
  void reset(std::size_t live);
  /// For each of `from` in turn, takes the next slot and vacates that one. Its depth counts itself.
  void move_to_front(std::span<const Slot> from, std::uint64_t* depths);

  struct Levels {
    std::uint64_t* vacated = nullptr;
    std::array<std::uint16_t*, 2> narrow{};
    std::array<std::uint32_t*, 5> wide{};
    std::size_t wide_count = 0;
  };

 private:
  Buffer<std::uint64_t> vacated_;
  Buffer<std::uint16_t> narrow_;
  Buffer<std::uint32_t> wide_;
  Levels levels_;
  Slot next_ = 1;
};

/// Depths in bytes: an 8-ary tree of the live slots' weights, one cache line per node.
class WeightedRankTree {
 public:
  explicit WeightedRankTree(std::size_t slots);

  /// Starts again with one slot taken for each weight.
  void reset(std::span<const std::uint64_t> weights);
  /// As in `RankTree`. An object must have the same weight at every access.
  void move_to_front(std::span<const Slot> from, const std::uint64_t* weights,
                     std::uint64_t* depths);

  struct Levels {
    std::array<std::uint64_t*, 11> sums{};
    std::size_t count = 0;
  };

 private:
  /// Takes a slot for each weight, and returns their sum.
  std::uint64_t append(std::span<const std::uint64_t> weights);

  Buffer<std::uint64_t> sums_;
  Levels levels_;
  Slot next_ = 1;
};

}  // namespace cachescope::simd
