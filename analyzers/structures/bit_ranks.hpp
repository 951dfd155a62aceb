#pragma once

#include <bit>
#include <cstdint>
#include <span>

#include "support/buffer.hpp"

namespace cachescope {

/// Counts the set bits before any place in a bitmap, to renumber slots without their holes.
class BitRanks {
 public:
  explicit BitRanks(std::span<const std::uint64_t> bits) : words_(bits.size()) {
    std::uint64_t count = 0;
    for (std::size_t word = 0; word < bits.size(); ++word) {
      words_[word] = {bits[word], count};
      count += std::popcount(bits[word]);
    }
  }

  std::uint32_t before(std::uint32_t index) const {
    const Word& word = words_[index / 64];
    const std::uint64_t earlier = (std::uint64_t{1} << index % 64) - 1;
    return static_cast<std::uint32_t>(word.set_before + std::popcount(word.bits & earlier));
  }

 private:
  struct Word {
    std::uint64_t bits;
    std::uint64_t set_before;
  };

  Buffer<Word> words_;
};

}  // namespace cachescope
