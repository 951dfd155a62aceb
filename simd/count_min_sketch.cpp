#include "simd/count_min_sketch.hpp"

#include <bit>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/count_min_sketch.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace cachescope::simd::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Sketch = CountMinSketch;

std::uint32_t raise_counters(std::uint8_t* block, std::uint32_t columns, unsigned lane_shift,
                             const std::uint8_t* increments) {
  const hn::CappedTag<std::uint8_t, Sketch::most_lanes> tag;
  const std::size_t width = hn::Lanes(tag);
  const std::size_t lanes = std::size_t{1} << lane_shift;
  const auto ceiling = hn::Set(tag, Sketch::largest_count);
  std::uint32_t changed = 0;
  HWY_UNROLL(4)
  for (unsigned row = 0; row < Sketch::rows; ++row) {
    const std::size_t offset = (row * Sketch::row_counters + (columns >> 4 * row & 15))
                               << lane_shift;
    const std::size_t within = offset % Sketch::most_lanes;
    std::uint8_t* aligned = block + (offset - within);
    // One turn with real vectors, which add zero to the neighbouring counters; one per lane
    // without.
    std::size_t at = within / width * width;
    do {
      const auto before = hn::Load(tag, aligned + at);
      const auto step = hn::Load(tag, increments + within * Sketch::most_lanes + at);
      const auto after = hn::Min(hn::Add(before, step), ceiling);
      hn::Store(after, tag, aligned + at);
      std::array<std::uint8_t, 8> bits{};
      hn::StoreMaskBits(tag, hn::Ne(before, after), bits.data());
      changed |= static_cast<std::uint32_t>(bits[0] | bits[1] << 8) << at >> within;
      at += width;
    } while (width < Sketch::most_lanes && at < within + lanes);
  }
  return changed;
}

std::uint64_t halve_lane(std::span<std::uint8_t> counters, unsigned lane_shift, std::size_t lane) {
  constexpr std::size_t line = 64;
  const hn::CappedTag<std::uint8_t, line> tag;
  const std::size_t width = hn::Lanes(tag);
  const std::size_t lanes = std::size_t{1} << lane_shift;
  std::array<std::uint8_t, line> pattern{};
  for (std::size_t at = lane; at < line; at += lanes) pattern[at] = 1;
  const std::size_t first = lane / width * width;
  const auto low_bit = hn::LoadU(tag, pattern.data() + first);
  const auto in_lane = hn::Ne(low_bit, hn::Zero(tag));
  std::uint64_t odd = 0;
  for (std::size_t at = first; at < counters.size(); at += std::max(width, lanes)) {
    const auto values = hn::Load(tag, counters.data() + at);
    odd += hn::CountTrue(tag, hn::Ne(hn::And(values, low_bit), hn::Zero(tag)));
    hn::Store(hn::IfThenElse(in_lane, hn::ShiftRight<1>(values), values), tag,
              counters.data() + at);
  }
  return odd;
}

Sketch::Kernels sketch_kernels() { return {raise_counters, halve_lane}; }

}  // namespace
}  // namespace cachescope::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cachescope::simd {

HWY_EXPORT(sketch_kernels);

CountMinSketch::CountMinSketch(std::uint64_t width, std::span<const Lane> lanes)
    : kernels_(HWY_DYNAMIC_DISPATCH(sketch_kernels)()),
      period_(static_cast<std::int64_t>(10 * width)),
      increments_(most_lanes * most_lanes) {
  first_.blocks_ = std::max<std::uint64_t>(1, (width + rows / 2) / rows);
  first_.lane_shift_ = static_cast<unsigned>(std::bit_width(lanes.size() - 1));
  counters_.resize(counters_per_lane() << first_.lane_shift_);
  first_.counters_ = counters_.data();
  for (const Lane& lane : lanes) {
    lanes_.push_back({lane});
    set_increment(lanes_.size() - 1, lane.increment);
  }
}

void CountMinSketch::set_increment(std::size_t lane, std::uint8_t increment) {
  lanes_[lane].rule.increment = increment;
  for (std::size_t within = 0; within < most_lanes; within += 1U << first_.lane_shift_) {
    increments_[within * most_lanes + within + lane] = increment;
  }
}

void CountMinSketch::halve(std::size_t lane) {
  const auto odd = static_cast<std::int64_t>(kernels_.halve(counters_, first_.lane_shift_, lane));
  lanes_[lane].tally = (lanes_[lane].tally - odd / rows) / 2;
}

}  // namespace cachescope::simd
#endif
