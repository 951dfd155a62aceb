#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

namespace cachescope {

struct Quantiles {
  std::uint64_t p10 = 0;
  std::uint64_t p50 = 0;
  std::uint64_t p90 = 0;
  std::uint64_t p99 = 0;
  std::uint64_t max = 0;
};

/// Quantiles of any number of values: exact below 8,192, and less than 1 part in 4,096 too high
/// above. Each is a value that occurred.
class QuantileCounter {
 public:
  void add(std::uint64_t value) {
    const int dropped =
        std::max(static_cast<int>(std::bit_width(value)), kept_bits + 1) - (kept_bits + 1);
    const std::size_t index = (static_cast<std::size_t>(dropped) << kept_bits) + (value >> dropped);
    if (index >= cells_.size()) cells_.resize(index + 1);
    cells_[index] = {cells_[index].count + 1, std::max(cells_[index].largest, value)};
    ++total_;
  }

  bool empty() const { return total_ == 0; }
  Quantiles quantiles() const { return {at(10), at(50), at(90), at(99), at(100)}; }

 private:
  static constexpr int kept_bits = 12;

  struct Cell {
    std::uint64_t count = 0;
    std::uint64_t largest = 0;
  };

  /// The least value that this share of all do not exceed.
  std::uint64_t at(std::uint64_t percent) const {
    std::uint64_t seen = 0;
    for (const Cell& cell : cells_) {
      seen += cell.count;
      if (100 * seen >= percent * total_) return cell.largest;
    }
    return 0;
  }

  std::vector<Cell> cells_;
  std::uint64_t total_ = 0;
};

}  // namespace cachescope
