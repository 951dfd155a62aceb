#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <shared_mutex>
#include <span>
#include <vector>

#include "support/buffer.hpp"
#include "traces/label.hpp"

namespace cachescope {

/// Numbers distinct (hash, check) pairs from 0, in order of first appearance. Hashes must be evenly
/// spread. Any number of threads may `find` while one inserts.
///
/// Block numbers and the ids of published traces are often small and dense. Where enough pairs are
/// (`mix(number)`, 0) for such numbers, they move from the hash table to an array by number.
class Interner {
 public:
  static constexpr std::uint64_t most_ids = 4'000'000'000;

  struct Pairs {
    std::span<const std::uint64_t> hashes;
    std::span<const std::uint32_t> checks;
    std::span<std::uint32_t> ids;
  };

  /// Sets the ids of the pairs that it knows, and `unknown` to the indices of the others.
  void find(Pairs pairs, std::vector<std::uint32_t>& unknown) const;
  /// As `find` on the pairs (`mix(key.value)`, `key.check`). It spares the hashing where it can, so
  /// `hashes` and `checks` are sure to be set only at `unknown`.
  void find(std::span<const Label> keys, std::span<std::uint64_t> hashes,
            std::span<std::uint32_t> checks, std::span<std::uint32_t> ids,
            std::vector<std::uint32_t>& unknown) const;
  /// Sets the ids at the ascending `indices`, and `fresh` to those of pairs that had not been seen.
  void insert(Pairs pairs, std::span<const std::uint32_t> indices,
              std::vector<std::uint32_t>& fresh);
  /// Both in turn.
  void intern(std::span<const std::uint64_t> hashes, std::span<const std::uint32_t> checks,
              std::span<std::uint32_t> ids, std::vector<std::uint32_t>& fresh);
  std::size_t count() const { return count_; }

 private:
  struct Slot {
    std::uint64_t hash;
    std::uint32_t check;
    std::uint32_t id_plus_one;  // 0 in an empty slot; written last
  };

  static constexpr std::size_t line_slots = 4;

  static std::size_t home_of(std::uint64_t hash, std::size_t shift) {
    return (hash >> shift) & ~(line_slots - 1);
  }
  std::size_t home_of(std::uint64_t hash) const { return home_of(hash, shift_); }
  /// For at most one round of pairs.
  void find_hashed(Pairs pairs) const;
  /// `number_at(index, numbers_)` gives a pair's place in `by_number_`, and `complete(index)` sets
  /// its hash and check.
  template <class NumberAt, class Complete>
  void find_in_rounds(Pairs pairs, std::vector<std::uint32_t>& unknown, NumberAt number_at,
                      Complete complete) const;
  /// For at most one round of `indices`.
  void find_hashed_among(Pairs pairs, std::span<const std::uint32_t> indices) const;
  /// Looks in each pair's home line, without a branch, and lists those that may lie beyond it.
  std::size_t find_at_home(Pairs pairs, std::uint32_t* overflowed) const;
  void find_beyond_home(Pairs pairs, std::span<const std::uint32_t> indices) const;
  std::uint32_t insert_hashed(std::uint64_t hash, std::uint32_t check);
  void reserve(std::size_t more);
  /// How many numbers `by_number_` should have room for.
  std::size_t dense_numbers() const;
  void move_to_numbers(std::size_t numbers, std::size_t more);
  void grow(std::size_t capacity);
  void place(const Slot& slot);

  // Linear probing from the start of a cache line. A hash's top bits choose it, so that growing
  // reads and writes in order.
  mutable Buffer<Slot> slots_;  // `std::atomic_ref` takes nothing that is constant
  std::size_t shift_ = 0;
  /// 1 + the id of each number below `numbers_`, or 0; then a 0 that stands for all other pairs.
  mutable Buffer<std::uint32_t> by_number_;
  std::size_t numbers_ = 0;
  std::size_t count_ = 0;
  std::size_t hashed_ = 0;
  /// Guards the tables' layout, not the filling of their entries.
  std::unique_ptr<std::shared_mutex> growth_ = std::make_unique<std::shared_mutex>();
  std::vector<std::uint32_t> unknown_;
};

}  // namespace cachescope
