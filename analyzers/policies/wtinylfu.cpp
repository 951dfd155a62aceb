#include "analyzers/policies/wtinylfu.hpp"

#include <bit>

#include "analyzers/policies/wtinylfu/windowed_cache.hpp"
#include "analyzers/simulation/simulator.hpp"

namespace cachescope {
namespace {

using Sketch = simd::CountMinSketch;
using Members = std::span<const Configuration* const>;

/// A configuration that has none to share its lists with.
template <class Item>
class LoneWindow final : public Simulation {
 public:
  LoneWindow(const CacheSetup& setup, Members members)
      : sketch_(sketch_width(setup), std::array{sketch_lane(*members.front())}),
        cache_(setup.objects.count(), window_limits(setup, *members.front()), sketch_.lane()) {}

  [[gnu::flatten]] void run(const RequestBlock& block, std::span<HitMask> hits) override {
    const RequestBlock requests = block;  // a local copy cannot alias the cache's state
    for (std::size_t index = 0; index < requests.length(); ++index) {
      if (const std::size_t ahead = index + prefetch_distance; ahead < requests.length()) {
        cache_.prefetch(requests.object[ahead]);
        sketch_.lane().prefetch(requests.fingerprint[ahead]);
      }
      sketch_.add(requests.fingerprint[index]);
      hits[index] = cache_.access({Item::at(requests, index), requests.fingerprint[index]});
    }
  }
  std::uint64_t occupancy(std::size_t /*member*/) const override { return cache_.occupancy(); }

 private:
  Sketch sketch_;
  WindowedCache<Item> cache_;
};

std::unique_ptr<Simulation> simulate(const CacheSetup& setup, Members members) {
  if (members.size() > 1) return make_window_group(setup, members);
  return simulate_by_unit<LoneWindow<CountedItem>, LoneWindow<SizedItem>>(setup, members);
}

}  // namespace

WindowLimits window_limits(const CacheSetup& setup, const Configuration& configuration) {
  return {setup.capacity, configuration.number("window"), configuration.number("protected")};
}

Sketch::Lane sketch_lane(const Configuration& configuration) {
  const auto increment = static_cast<std::uint8_t>(configuration.count("increment"));
  return {.increment = increment, .tallies_every_request = increment > 1};
}

std::uint64_t sketch_width(const CacheSetup& setup) {
  return std::max<std::uint64_t>(1, share_of(std::bit_ceil(setup.full_entries), setup.rate));
}

PolicyInfo wtinylfu_policy() {
  return {.name = "wtinylfu",
          .summary = "An LRU window ahead of a main part that admits by estimated frequency",
          .paper = "Einziger, Friedman and Manes, ACM Transactions on Storage 2017",
          .parameters = {{.name = "window",
                          .default_value = "1%",
                          .help = "Share of the window",
                          .splits_cache = true},
                         {.name = "increment",
                          .kind = Parameter::Kind::count,
                          .default_value = "1",
                          .help = "What a request adds to the sketch; more forgets sooner",
                          .lowest = 1,
                          .highest = Sketch::largest_count},
                         {.name = "protected",
                          .default_value = "80%",
                          .help = "Share of the main part for objects that were hit there"}},
          .simulate = simulate,
          .cost = {.per_resident = 128},
          .most_members = WindowGroup::most_members,
          .grouped_by = "increment",
          .needs_fingerprints = true,
          // One strong victim stops all admission, and a full cache meets more of them.
          .scaling_bias = 0.04};
}

}  // namespace cachescope
