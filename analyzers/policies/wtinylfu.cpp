#include "analyzers/policies/wtinylfu.hpp"

#include <bit>
#include <cstdlib>
#include <vector>

namespace cachescope {
namespace {

using Sketch = simd::CountMinSketch;
using Members = std::span<const Configuration* const>;

std::vector<Sketch::Lane> lanes_for(Members members) {
  std::vector<Sketch::Lane> lanes;
  for (const Configuration* member : members) {
    const auto increment = static_cast<std::uint8_t>(member->count("increment"));
    if (std::ranges::count(lanes, increment, &Sketch::Lane::increment) > 0) continue;
    lanes.push_back({.increment = increment, .tallies_every_request = increment > 1});
  }
  return lanes;
}

/// A sketch depends on the requests and not on the cache's contents, so caches of one size share
/// one, with a lane for each increment. They take each request in turn, which also lets the CPU
/// predict one cache's branches from those of the cache before.
template <class Item>
class SharedSketchCaches final : public Simulation {
 public:
  SharedSketchCaches(const CacheSetup& setup, Members members)
      : SharedSketchCaches(setup, members, lanes_for(members)) {}

  [[gnu::flatten]] void run(const RequestBlock& block, std::span<HitMask> hits) override {
    const RequestBlock requests = block;
    const Sketch::View view = sketch_.lane();
    for (std::size_t index = 0; index < requests.length(); ++index) {
      if (const std::size_t ahead = index + prefetch_distance; ahead < requests.length()) {
        members_.front().cache.prefetch(requests.object[ahead]);
        members_.back().cache.prefetch(requests.object[ahead]);
        view.prefetch(requests.fingerprint[ahead]);
      }
      const Fingerprinted<Item> entry = {Item::at(requests, index), requests.fingerprint[index]};
      sketch_.add(entry.fingerprint);
      unsigned mask = 0;
      unsigned bit = 1;
      for (Member& member : members_) {
        if (member.cache.access(entry, member.judge)) mask |= bit;
        bit <<= 1;
      }
      hits[index] = static_cast<HitMask>(mask);
    }
  }
  std::uint64_t occupancy(std::size_t member) const override {
    return members_[member].cache.occupancy();
  }

 private:
  struct Member {
    FrequencyJudge judge;
    WindowedCache<Item> cache;
  };

  SharedSketchCaches(const CacheSetup& setup, Members members,
                     const std::vector<Sketch::Lane>& lanes)
      : sketch_(sketch_width(setup), lanes) {
    const PlaceTable places(setup.objects.count(), members.size());
    for (const Configuration* member : members) {
      const auto lane =
          std::ranges::find(lanes, member->count("increment"), &Sketch::Lane::increment);
      members_.push_back({{sketch_.lane(static_cast<std::size_t>(lane - lanes.begin()))},
                          {places.for_cache(members_.size()), setup.capacity,
                           member->number("window"), member->number("protected")}});
    }
  }

  Sketch sketch_;
  std::vector<Member> members_;
};

}  // namespace

std::uint64_t sketch_width(const CacheSetup& setup) {
  return std::max<std::uint64_t>(1, share_of(std::bit_ceil(setup.full_entries), setup.rate));
}

PolicyInfo wtinylfu_policy() {
  return {
      .name = "wtinylfu",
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
      .simulate = simulate_by_unit<SharedSketchCaches<CountedItem>, SharedSketchCaches<SizedItem>>,
      .cost = {.per_resident = 128},
      .most_members = getenv("GROUP") ? std::size_t(atoi(getenv("GROUP"))) : 16,
      .grouped_by = "increment",
      .needs_fingerprints = true};
}

}  // namespace cachescope
