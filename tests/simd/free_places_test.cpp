#include "simd/free_places.hpp"

#include <gtest/gtest.h>

#include <set>
#include <vector>

#include "simd/target.hpp"
#include "support/random.hpp"

namespace cachescope::simd {
namespace {

/// Schedules each pool by itself, and counts the pools that place each interval.
std::vector<FreePlaces::Level> model_placed(const std::vector<std::uint64_t>& places,
                                            const std::vector<Slot>& starts) {
  std::vector<FreePlaces::Level> placed(starts.size());
  for (const std::uint64_t count : places) {
    std::multiset<Slot> free_since;
    while (free_since.size() < count) free_since.insert(FreePlaces::dawn);
    for (Slot at = 0; at < starts.size(); ++at) {
      const auto later = free_since.upper_bound(starts[at]);
      if (later == free_since.begin()) continue;
      free_since.erase(std::prev(later));
      free_since.insert(FreePlaces::dawn + 1 + at);
      ++placed[at];
    }
  }
  return placed;
}

/// One slot in `rarity` ends an interval, of a length that is even on a logarithmic scale.
std::vector<Slot> random_starts(Slot slots, std::uint64_t rarity) {
  Random random(rarity);
  std::vector<Slot> starts(slots, no_slot);
  for (Slot at = 0; at < slots; ++at) {
    if (random.below(rarity) != 0) continue;
    const std::uint64_t length = random.below(std::uint64_t{2} << random.below(19));
    if (length <= at) starts[at] = static_cast<Slot>(FreePlaces::dawn + at - length);
  }
  return starts;
}

TEST(FreePlaces, PlacesWhatEachPoolWouldAloneOnEveryInstructionSet) {
  const std::vector<std::uint64_t> places = {0, 1, 2, 2, 5, 20, 60, 150, 400, 3000};
  // The sparse row is long enough for three tiers, and has walks that need them.
  for (const auto& starts : {random_starts(20'000, 1), random_starts(600'000, 100)}) {
    const auto expected = model_placed(places, starts);
    for (const std::string& target : available_targets()) {
      const ScopedTarget scope(target);
      FreePlaces pools(places, starts.size() + 2);
      std::vector<FreePlaces::Level> placed(starts.size());
      pools.schedule(std::span(starts).first(777), placed.data());
      pools.schedule(std::span(starts).subspan(777), placed.data() + 777);
      EXPECT_TRUE(placed == expected) << target << ", " << starts.size() << " slots";
      EXPECT_EQ(pools.room(), 0);
    }
  }
}

TEST(FreePlaces, CompactingKeepsTheFreePlacesInOrder) {
  for (const std::string& target : available_targets()) {
    const ScopedTarget scope(target);
    FreePlaces pools(std::vector<std::uint64_t>{1, 2}, 64);
    std::vector<FreePlaces::Level> placed(4);
    // Both pools are free from slot 3, and the larger from slot 5 as well.
    pools.schedule(std::vector<Slot>{no_slot, 2, no_slot, 2}, placed.data());
    EXPECT_EQ(pools.compact()[0], 0b101000) << target;
    ASSERT_EQ(pools.next(), 4);
    pools.schedule(std::vector<Slot>{FreePlaces::dawn, 2, 2, 3}, placed.data());
    EXPECT_EQ(placed, (std::vector<FreePlaces::Level>{0, 2, 0, 1})) << target;
  }
}

}  // namespace
}  // namespace cachescope::simd
