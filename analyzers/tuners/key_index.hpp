#pragma once

#include <bit>
#include <cstdint>
#include <limits>

#include "support/buffer.hpp"

namespace cachescope {

/// Maps up to a fixed number of hashed keys to numbers, by linear probing.
class KeyIndex {
 public:
  static constexpr std::uint32_t none = std::numeric_limits<std::uint32_t>::max();

  explicit KeyIndex(std::size_t most_keys)
      : slots_(std::bit_ceil(4 * most_keys + 1)), mask_(slots_.size() - 1) {}

  /// `none` for a key that is not there.
  std::uint32_t find(std::uint32_t key) const { return slots_[place_of(key)].successor - 1; }
  void set(std::uint32_t key, std::uint32_t number) { slots_[place_of(key)] = {key, number + 1}; }

  /// Closes the gap, so that no tombstones pile up.
  void erase(std::uint32_t key) {
    std::size_t gap = place_of(key);
    for (std::size_t at = (gap + 1) & mask_; slots_[at].successor != 0; at = (at + 1) & mask_) {
      if (((at - slots_[at].key) & mask_) < ((at - gap) & mask_)) continue;
      slots_[gap] = slots_[at];
      gap = at;
    }
    slots_[gap] = {};
  }
  void clear() {
    for (Slot& slot : slots_) slot = {};
  }

 private:
  struct Slot {
    std::uint32_t key = 0;
    /// The number plus one, so that zeroed memory is empty.
    std::uint32_t successor = 0;
  };

  std::size_t place_of(std::uint32_t key) const {
    std::size_t at = key & mask_;
    while (slots_[at].successor != 0 && slots_[at].key != key) at = (at + 1) & mask_;
    return at;
  }

  Buffer<Slot> slots_;
  std::size_t mask_;
};

}  // namespace cachescope
