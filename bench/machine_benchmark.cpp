// What the machine allows, to set the analyses' speeds beside. One thread; an item is one access.
#include <benchmark/benchmark.h>

#include <algorithm>
#include <numeric>

#include "support/buffer.hpp"
#include "support/prefetch.hpp"
#include "support/random.hpp"

namespace cachescope {
namespace {

constexpr std::size_t mebibyte = 1 << 20;

void read_in_order(benchmark::State& state) {
  Buffer<std::uint64_t> values(512 * mebibyte / sizeof(std::uint64_t));
  std::ranges::fill(values, 1);
  while (state.KeepRunning()) {
    benchmark::ClobberMemory();
    benchmark::DoNotOptimize(std::reduce(values.begin(), values.end()));
  }
  state.SetBytesProcessed(state.iterations() * static_cast<std::int64_t>(512 * mebibyte));
}
BENCHMARK(read_in_order)->Name("machine/read_in_order");

/// Uniform, prefetched updates of a table of the given MiB.
void update_at_random(benchmark::State& state) {
  constexpr std::size_t updates = 1 << 22;
  constexpr std::size_t ahead = 32;
  Buffer<std::uint32_t> table(static_cast<std::size_t>(state.range(0)) * mebibyte / 4);
  std::ranges::fill(table, 1);
  Buffer<std::uint32_t> places(updates + ahead);
  Random random(1);
  for (std::uint32_t& place : places)
    place = static_cast<std::uint32_t>(random.below(table.size()));
  while (state.KeepRunning()) {
    for (std::size_t index = 0; index < updates; ++index) {
      prefetch_line(&table[places[index + ahead]]);
      ++table[places[index]];
    }
    benchmark::ClobberMemory();
  }
  state.SetItemsProcessed(state.iterations() * static_cast<std::int64_t>(updates));
}
BENCHMARK(update_at_random)->Name("machine/update_at_random")->Arg(1)->Arg(12)->Arg(64);

}  // namespace
}  // namespace cachescope
