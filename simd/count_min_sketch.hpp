#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "support/buffer.hpp"
#include "support/prefetch.hpp"

namespace cachescope::simd {

/// TinyLFU's count-min sketch: four counters per key that saturate at 15 and are all halved from
/// time to time. A key's counters share a block, so that it costs one cache miss.
///
/// One sketch holds several *lanes*, which see the same keys and differ in their increment. A
/// counter's lanes lie in adjacent bytes, and one vector operation raises them all. A byte holds
/// the counters of two rows: an even one in its low half and an odd one in its high half.
class CountMinSketch {
 public:
  static constexpr std::size_t most_lanes = 16;
  static constexpr std::uint8_t largest_count = 15;
  static constexpr unsigned rows = 4;
  static constexpr unsigned row_counters = 32;
  static constexpr unsigned block_bytes = rows * row_counters / 2;

  /// Where a row's counter lies in its block, before lanes multiply that. `columns` has five bits a
  /// row.
  static constexpr std::size_t offset_of(std::uint32_t columns, unsigned row) {
    return row / 2 * row_counters + (columns >> 5 * row & 31);
  }

  /// How a lane ages.
  struct Lane {
    std::uint8_t increment = 1;
    /// Whether the tally grows on every request, or only on those that change a counter.
    bool tallies_every_request = false;
  };

  /// The addresses of one lane's counters. Valid while the sketch lives, wherever it is moved.
  class View {
   public:
    std::uint8_t estimate(std::uint32_t key) const {
      const std::uint8_t* block = block_of(key);
      const std::uint32_t columns = columns_of(key);
      const auto byte = [&](unsigned row) -> unsigned {
        return block[offset_of(columns, row) << lane_shift_];
      };
      const unsigned low = std::min(byte(0) & 15, byte(2) & 15);
      const unsigned high = std::min(byte(1), byte(3)) >> 4;
      return static_cast<std::uint8_t>(std::min(low, high));
    }
    void prefetch(std::uint32_t key) const {
      const std::uint8_t* block = block_of(key);
      if ((block_bytes << lane_shift_) <= 64) [[likely]] {
        prefetch_line(block);
        return;
      }
      for (unsigned row = 0; row < rows; ++row) {
        prefetch_line(block + (offset_of(columns_of(key), row) << lane_shift_));
      }
    }

   private:
    friend class CountMinSketch;

    std::uint8_t* block_of(std::uint32_t key) const {
      return counters_ + ((key * blocks_ >> 32) * block_bytes << lane_shift_);
    }
    static std::uint32_t columns_of(std::uint32_t key) { return key * 0x9e3779b1U >> 12; }

    std::uint8_t* counters_ = nullptr;
    std::uint64_t blocks_ = 0;
    unsigned lane_shift_ = 0;
  };

  /// Has 16 × `width` counters per lane, and halves a lane when its tally reaches 10 × `width`.
  CountMinSketch(std::uint64_t width, std::span<const Lane> lanes);
  /// The plain sketch: one lane that counts by 1.
  explicit CountMinSketch(std::uint64_t width) : CountMinSketch(width, std::array{Lane{}}) {}

  /// `key` must be a uniform hash.
  void add(std::uint32_t key) {
    const std::uint32_t columns = View::columns_of(key);
    const std::uint32_t changed =
        kernels_.raise(first_.block_of(key), columns, first_.lane_shift_, increments_.data());
    for (std::size_t index = 0; index < lanes_.size(); ++index) {
      LaneState& lane = lanes_[index];
      const bool has_changed = (changed >> index & 1) != 0;
      lane.tally += has_changed | lane.rule.tallies_every_request ? lane.rule.increment : 0;
      if (lane.tally >= period_ && has_changed) [[unlikely]]
        halve(index);
    }
  }

  View lane(std::size_t index = 0) const {
    View view = first_;
    view.counters_ += index;
    return view;
  }
  void set_increment(std::size_t lane, std::uint8_t increment);
  void set_lane(std::size_t lane, Lane rule) {
    lanes_[lane].rule = rule;
    set_increment(lane, rule.increment);
  }
  /// The tally at which a lane is halved.
  std::uint64_t period() const { return static_cast<std::uint64_t>(period_); }
  std::uint64_t counters_per_lane() const { return first_.blocks_ * rows * row_counters; }

  /// The code for one instruction set.
  struct Kernels {
    /// Returns a bit for each lane that changed. `increments` has 16 bytes for each offset that a
    /// counter can have within 16 aligned bytes, with the increment in both halves of a byte.
    std::uint32_t (*raise)(std::uint8_t* block, std::uint32_t columns, unsigned lane_shift,
                           const std::uint8_t* increments);
    /// Returns how many of the lane's counters were odd.
    std::uint64_t (*halve)(std::span<std::uint8_t> counters, unsigned lane_shift, std::size_t lane);
  };

 private:
  struct LaneState {
    Lane rule;
    std::int64_t tally = 0;
  };

  void halve(std::size_t lane);

  Kernels kernels_;
  View first_;
  std::int64_t period_;
  std::vector<LaneState> lanes_;
  Buffer<std::uint8_t> increments_;
  Buffer<std::uint8_t> counters_;
};

}  // namespace cachescope::simd
