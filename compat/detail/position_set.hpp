#pragma once

#include <bit>
#include <cstdint>
#include <vector>

#include "support/prefetch.hpp"
#include "traces/objects.hpp"

namespace cachescope {

/// Positions, added in ascending order: a bitmap of words, under a bitmap of the words that are not
/// empty, under one of the groups of words that may not be. Earlier positions have higher bits, as
/// counting trailing zeros is the quicker of the two scans on every x86-64.
class PositionSet {
 public:
  /// Makes room for positions up to `last`, as members and as limits.
  void reserve(Position last) {
    if (word_of(last) < words_.size()) return;
    words_.resize(word_of(last + (last / 2)) + 1);
    groups_.resize((words_.size() / 64) + 1);
    regions_.resize((groups_.size() / 64) + 1, ~std::uint64_t{0});
  }

  void prefetch(Position limit) const { prefetch_line(&words_[word_of(limit)]); }

  /// `position` is no less than any limit or position so far.
  void add(Position position) {
    const Position word = word_of(position);
    words_[word] |= bit(position);
    groups_[word / 64] |= bit(word);
  }

  /// Removes the greatest member that is at most `limit`; false if there is none.
  bool remove_at_most(Position limit) {
    if (limit < floor_) return false;
    // Whether the limit's own word has a member is a coin's toss, so no branch asks.
    const std::uint64_t later = bit(limit) - 1;
    const std::uint64_t is_further = (words_[word_of(limit)] & ~later) == 0 ? 1 : 0;
    Position word = word_of(limit) - is_further;
    if (const std::uint64_t group = up_to(groups_, word); group != 0) [[likely]] {
      word -= std::countr_zero(group);
    } else if (word = last_word_before(word / 64); word == 0) {
      floor_ = limit;
      return false;
    }
    const std::uint64_t members = words_[word] & ~(later & (is_further - 1));
    const std::uint64_t left = words_[word] ^= members & (0 - members);
    groups_[word / 64] ^= std::uint64_t{left == 0 ? 1U : 0U} << (63 - (word % 64));
    return true;
  }

 private:
  /// Word 0 stays empty, so that every word in use has one before it.
  static Position word_of(Position position) { return (position / 64) + 1; }
  static std::uint64_t bit(Position index) { return std::uint64_t{1} << (63 - (index % 64)); }
  /// The bits of `index` and of those before it in its word, from the lowest.
  static std::uint64_t up_to(const std::vector<std::uint64_t>& bits, Position index) {
    return bits[index / 64] >> (63 - (index % 64));
  }

  /// The last word with a member in the groups before `group`, or 0. Those get no new members.
  Position last_word_before(Position group) {
    while (group > 0) {
      const std::uint64_t region = up_to(regions_, --group);
      if (region == 0) {
        group -= group % 64;
        continue;
      }
      group -= std::countr_zero(region);
      if (groups_[group] != 0) return (group * 64) + 63 - std::countr_zero(groups_[group]);
      regions_[group / 64] ^= bit(group);
    }
    return 0;
  }

  std::vector<std::uint64_t> words_;
  std::vector<std::uint64_t> groups_;
  std::vector<std::uint64_t> regions_;
  /// No member is below this.
  Position floor_ = 0;
};

}  // namespace cachescope
