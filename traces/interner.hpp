#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "support/buffer.hpp"

namespace cachescope {

/// Numbers distinct (hash, check) pairs from 0, in order of first appearance. Hashes must be evenly
/// spread.
class Interner {
 public:
  static constexpr std::uint64_t most_ids = 4'000'000'000;

  /// Sets `ids`, and `fresh` to the indices of the pairs that had not been seen.
  void intern(std::span<const std::uint64_t> hashes, std::span<const std::uint32_t> checks,
              std::span<std::uint32_t> ids, std::vector<std::uint32_t>& fresh);
  std::size_t count() const { return count_; }

 private:
  struct Slot {
    std::uint64_t hash;
    std::uint32_t check;
    std::uint32_t id_plus_one;  // 0 in an empty slot
  };

  struct Pairs {
    std::span<const std::uint64_t> hashes;
    std::span<const std::uint32_t> checks;
    std::span<std::uint32_t> ids;
  };

  static constexpr std::size_t line_slots = 4;

  std::size_t home_of(std::uint64_t hash) const { return (hash >> shift_) & ~(line_slots - 1); }
  /// Settles, without a branch, the pairs that lie in their home line, and lists the others.
  std::size_t find_at_home(Pairs pairs, std::size_t first, std::size_t last,
                           std::uint32_t* others) const;
  void probe(Pairs pairs, std::span<const std::uint32_t> indices,
             std::vector<std::uint32_t>& fresh);
  void reserve(std::size_t count);

  // Linear probing from the start of a cache line. A hash's top bits choose it, so that growing
  // reads and writes in order.
  Buffer<Slot> slots_;
  std::size_t shift_ = 0;
  std::size_t count_ = 0;
};

}  // namespace cachescope
