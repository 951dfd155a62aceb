#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "analyzers/tuners/key_index.hpp"

namespace cachescope {

/// Approximate counts of the most frequent keys (Metwally, Agrawal and El Abbadi, ICDT 2005): a
/// newcomer replaces a smallest entry and takes its count. Invariant: the counts descend.
class SpaceSaving {
 public:
  explicit SpaceSaving(std::size_t entries) : entries_(entries), index_(entries) {}

  void add(std::uint32_t key) {
    std::uint32_t rank = index_.find(key);
    if (rank == KeyIndex::none) {
      if (keys_.size() < entries_) {
        keys_.push_back(key);
        counts_.push_back(0);
      } else {
        index_.erase(keys_.back());
      }
      rank = static_cast<std::uint32_t>(keys_.size() - 1);
    }
    // The first of the equal counts can rise without breaking the order.
    const auto first = static_cast<std::uint32_t>(
        std::lower_bound(counts_.begin(), counts_.begin() + rank, counts_[rank], std::greater{}) -
        counts_.begin());
    if (first != rank) {
      keys_[rank] = keys_[first];
      index_.set(keys_[rank], rank);
    }
    keys_[first] = key;
    index_.set(key, first);
    ++counts_[first];
  }

  /// From the largest down.
  std::span<const std::uint64_t> counts() const { return counts_; }

  void clear() {
    index_.clear();
    keys_.clear();
    counts_.clear();
  }

 private:
  std::size_t entries_;
  KeyIndex index_;
  std::vector<std::uint32_t> keys_;
  std::vector<std::uint64_t> counts_;
};

}  // namespace cachescope
