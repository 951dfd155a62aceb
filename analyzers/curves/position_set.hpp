#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <vector>

#include "traces/objects.hpp"

namespace cachescope {

/// Positions from 1, added in ascending order: a bitmap under bitmaps of its non-empty words.
class PositionSet {
 public:
  /// `position` exceeds all that were added before.
  void add(Position position) {
    if (position >= room_) grow(position);
    for (std::vector<std::uint64_t>& level : levels_) {
      level[position / 64] |= bit(position);
      position /= 64;
    }
  }

  /// Removes the greatest member that is at most `limit`; false if there is none.
  bool remove_at_most(Position limit) {
    if (limit < floor_) return false;
    Position place = std::min(limit, room_ - 1);
    std::size_t level = 0;
    std::uint64_t word = levels_[0][place / 64] << (63 - place % 64);
    while (word == 0) {
      if (place < 64) {
        floor_ = limit + 1;
        return false;
      }
      place = place / 64 - 1;
      // The top level is searched word by word.
      if (level + 1 < height) {
        ++level;
      } else {
        place = place * 64 + 63;
      }
      word = levels_[level][place / 64] << (63 - place % 64);
    }
    place -= std::countl_zero(word);
    for (; level > 0; --level)
      place = place * 64 + 63 - std::countl_zero(levels_[level - 1][place]);
    std::uint64_t emptied = 1;
    for (std::vector<std::uint64_t>& words : levels_) {
      words[place / 64] &= ~(emptied << (place % 64));
      emptied = words[place / 64] == 0 ? 1 : 0;
      place /= 64;
    }
    return true;
  }

 private:
  static constexpr std::size_t height = 3;
  static std::uint64_t bit(Position position) { return std::uint64_t{1} << (position % 64); }

  void grow(Position position) {
    if (room_ == 0) floor_ = position;
    room_ = position + position / 2 + 1024;
    Position words = room_;
    for (std::vector<std::uint64_t>& level : levels_) level.resize(words = words / 64 + 1);
  }

  std::array<std::vector<std::uint64_t>, height> levels_;
  Position room_ = 0;
  /// No member is below this.
  Position floor_ = ~Position{0};
};

}  // namespace cachescope
