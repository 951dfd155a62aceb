#include "analyzers/advice/recommendation.hpp"

#include <gmock/gmock.h>

#include "analyzers/advice/nginx_zone.hpp"
#include "analyzers/registry/registry.hpp"
#include "tests/testing/workloads.hpp"

namespace cachescope {
namespace {

/// Of 10,000 requests.
Outcome row(const std::string& policy, std::uint64_t size, std::uint64_t hits) {
  return {.policy = policy, .size = {Unit::objects, size}, .counts = {10'000, hits}};
}

/// LRU can get 8,000 hits. At the sizes 10, 20 and so on, ARC has the hits given.
Analysis analysis_of(const std::vector<std::uint64_t>& arc_hits) {
  Analysis analysis = {.lru = {row("lru", 10, 4000), row("lru", 20, 6000), row("lru", 30, 7300),
                               row("lru", 50, 7700), row("lru", 70, 7900), row("lru", 90, 8000)}};
  for (std::size_t at = 0; at < arc_hits.size(); ++at) {
    analysis.sweep.push_back(row("arc", analysis.lru[at].size.amount, arc_hits[at]));
    analysis.choices.push_back({.best = analysis.sweep.back(),
                                .lru = analysis.lru[at],
                                .configurations = {policies().plain("arc")}});
  }
  return analysis;
}

/// Too long to be simulated again.
Workload long_workload() { return {.object = Column(std::vector<ObjectId>(5'000'001))}; }

Recommendation advice_for(const Analysis& analysis, PolicyChoice choice = PolicyChoice::any) {
  return recommend(long_workload(), analysis, choice).value_or(Recommendation{});
}

TEST(Recommendation, IsTheSmallestSizeWithNineTenthsOfThePossibleHits) {
  const Recommendation found = advice_for(analysis_of({7199, 7200, 7600}));
  EXPECT_EQ(found.advised, row("arc", 20, 7200));
  EXPECT_EQ(found.step_up, row("arc", 30, 7600));
  EXPECT_TRUE(found.is_enough);
}

TEST(Recommendation, KeepsToLruWhereThereIsNoOtherOrTheGainIsSlight) {
  for (const Recommendation& found :
       {advice_for(analysis_of({7199, 7200, 7600}), PolicyChoice::only_lru),
        advice_for(analysis_of({4000, 6000, 7309}))}) {
    EXPECT_EQ(found.advised, row("lru", 30, 7300));
    EXPECT_EQ(found.step_up, row("lru", 70, 7900));
  }
}

TEST(Recommendation, DoesNotPayForASizeThatGainsNothing) {
  const Recommendation found = advice_for(analysis_of({6500, 6505}));
  EXPECT_EQ(found.advised, row("arc", 10, 6500));
  EXPECT_FALSE(found.is_enough);
  EXPECT_EQ(advice_for(analysis_of({7995})).step_up, std::nullopt);
}

TEST(Recommendation, StepsUpToAnUnsampledRowOfALongTrace) {
  Analysis analysis = analysis_of({7300, 7400});
  analysis.sweep[1].sample_rate = 0.1;
  analysis.choices[1].best = row("lirs", 20, 7500);
  EXPECT_EQ(advice_for(analysis).step_up, row("lirs", 20, 7500));
  EXPECT_EQ(advice_for(analysis_of({5000, 6000, 7400})).step_up, row("lru", 70, 7900));
}

TEST(NginxZone, HasRoomForTheMostBlocksThatTheCacheEverHolds) {
  // With their headers, C takes two blocks and B one. A is evicted, and D never fits.
  const proxy::Zone zone =
      nginx_zone_for(testing::workload_of("A:3000 B:100 D:9000 C:4000 B:100"), 5000);
  EXPECT_EQ(zone.max_size, (CacheSize{Unit::bytes, 3 * 4096 + 900}));
  EXPECT_GE(zone.most_keys, 2);
  // One large response at the end does not hide the small ones before it.
  const proxy::Zone small_first =
      nginx_zone_for(testing::workload_of("A:10 B:10 C:10 D:10 A:10 E:5000"), 5000);
  EXPECT_EQ(small_first.max_size, (CacheSize{Unit::bytes, std::uint64_t{4} * 4096}));
  EXPECT_GE(small_first.most_keys, 4);
}

}  // namespace
}  // namespace cachescope
