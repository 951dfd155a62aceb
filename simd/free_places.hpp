#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "simd/rank_tree.hpp"
#include "support/buffer.hpp"

namespace cachescope::simd {

/// Greedy interval scheduling in several pools of places at once. Intervals come in the order in
/// which they end. In each pool, one takes the place that fell free last before its start, or else
/// an unused one, or else is refused.
///
/// What is free in one pool is free in all larger ones. So there is one row of slots, in the order
/// of time, and a slot's *level* is the number of pools in which a place fell free there. An
/// interval walks back from its start and carries the highest level that it has passed, which it
/// swaps for any higher one. It is placed in as many pools as it carries at the end.
class FreePlaces {
 public:
  using Level = std::uint8_t;
  static constexpr std::size_t most_pools = 250;
  /// Earlier than every slot that is taken.
  static constexpr Slot dawn = 1;

  /// `places` ascend. There must be more `slots` than the most places and two.
  FreePlaces(std::span<const std::uint64_t> places, std::size_t slots);

  Slot next() const { return next_; }
  std::size_t room() const { return slots_ - next_; }
  /// Takes the next slot for each of `starts`, as the end of an interval unless that is `no_slot`.
  /// Sets the number of pools that placed each.
  void schedule(std::span<const Slot> starts, Level* placed);
  /// Drops the slots of level 0, and numbers the others from the one after `dawn`. Returns a bit
  /// for each slot up to the old `next()`, which is set if it was kept.
  Buffer<std::uint64_t> compact();

  struct Pool {
    /// No slot before this one has a higher level.
    Slot floor = 0;
    /// The places that no interval has had, and that the next smaller pool lacks.
    std::uint64_t unused = 0;
  };
  struct Row {
    Buffer<Level> levels;
    /// For each 64 entries of the tier below, or of `levels`, at least the highest.
    std::vector<Buffer<Level>> tiers;
    /// By level.
    std::vector<Pool> pools;
  };

 private:
  void forget_bounds();

  Row row_;
  std::size_t slots_;
  Slot next_ = dawn + 1;
};

}  // namespace cachescope::simd
