#include <benchmark/benchmark.h>

#include <vector>

#include "simd/count_min_sketch.hpp"
#include "simd/target.hpp"
#include "support/random.hpp"

namespace cachescope::simd {
namespace {

/// Adds skewed keys to increments 1 … N, halving included: as lanes of one sketch, or as N
/// sketches. An item is one key in one lane.
void add_keys(benchmark::State& state, const std::string& target, bool in_lanes) {
  const ScopedTarget scope(target);
  constexpr std::uint64_t width = 4096;
  std::vector<CountMinSketch::Lane> lanes;
  for (std::int64_t increment = 1; increment <= state.range(0); ++increment) {
    lanes.push_back({static_cast<std::uint8_t>(increment), increment > 1});
  }
  std::vector<CountMinSketch> sketches;
  for (std::size_t first = 0; first < lanes.size(); first += in_lanes ? lanes.size() : 1) {
    sketches.emplace_back(width, std::span(lanes).subspan(first, in_lanes ? lanes.size() : 1));
  }
  Random random(1);
  std::vector<std::uint32_t> keys(1 << 16);
  for (std::uint32_t& key : keys)
    key = static_cast<std::uint32_t>(mix(random.below(1 + random.below(16 * width))));

  while (state.KeepRunning()) {
    for (CountMinSketch& sketch : sketches) {
      for (const std::uint32_t key : keys) sketch.add(key);
    }
  }
  state.SetItemsProcessed(state.iterations() *
                          static_cast<std::int64_t>(keys.size() * lanes.size()));
}

const bool is_registered = [] {
  for (const std::string& target : available_targets()) {
    // NOLINTBEGIN(clang-analyzer-cplusplus.NewDeleteLeaks): the library keeps what it registers
    benchmark::RegisterBenchmark(("sketch/lanes/" + target).c_str(), add_keys, target, true)
        ->Arg(1)
        ->Arg(8)
        ->Arg(15);
    benchmark::RegisterBenchmark(("sketch/separate/" + target).c_str(), add_keys, target, false)
        ->Arg(8);
    // NOLINTEND(clang-analyzer-cplusplus.NewDeleteLeaks)
  }
  return true;
}();

}  // namespace
}  // namespace cachescope::simd
