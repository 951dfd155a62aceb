#include <gmock/gmock.h>

#include <cmath>
#include <numeric>

#include "support/parallel.hpp"
#include "tests/traces/reading.hpp"
#include "traces/generators/built_in.hpp"
#include "traces/generators/phases.hpp"

namespace cachescope::testing {
namespace {

Trace generate(const std::vector<std::string>& specs, PhasesOptions options = {},
               std::uint64_t seed = 0) {
  for (const std::string& spec : specs) options.phases.push_back(parse_pattern(spec));
  return phases_generator(options).build({}, {.seed = seed});
}

/// The key that is most requested in [first, last).
std::uint64_t favourite(const Trace& trace, Position first, Position last) {
  std::vector<int> counts(trace.objects.count());
  for (Position at = first; at < last; ++at) ++counts[trace.object[at]];
  return key_number(trace.objects,
                    static_cast<ObjectId>(std::ranges::max_element(counts) - counts.begin()));
}

TEST(Zipf, DrawsEachRankInProportion) {
  constexpr std::size_t ranks = 20;
  constexpr int draws = 100'000;
  for (const double alpha : {0.0, 0.9, 1.0, 2.0}) {
    const Zipf zipf(ranks, alpha);
    Random random(1);
    std::vector<double> counts(ranks);
    for (int draw = 0; draw < draws; ++draw) ++counts.at(zipf.draw(random));
    std::vector<double> weights(ranks);
    for (std::size_t rank = 0; rank < ranks; ++rank) weights[rank] = std::pow(rank + 1, -alpha);
    const double total = std::reduce(weights.begin(), weights.end());
    double chi_square = 0;
    for (std::size_t rank = 0; rank < ranks; ++rank) {
      const double expected = draws * weights[rank] / total;
      chi_square += std::pow(counts[rank] - expected, 2) / expected;
    }
    EXPECT_LT(chi_square, 43.8) << "the 99.9th percentile for 19 degrees, at alpha " << alpha;
  }
}

TEST(Generators, DependOnTheSeedAndNotOnTheThreads) {
  const auto ids = [](std::size_t threads, std::uint64_t seed) {
    const ThreadLimit limit(threads);
    const Trace trace = generate({"zipf:requests=5e4"}, {.tenants = 3}, seed);
    return std::vector(trace.object.begin(), trace.object.end());
  };
  EXPECT_TRUE(ids(1, 1) == ids(4, 1));
  EXPECT_FALSE(ids(1, 1) == ids(1, 2));
}

TEST(Generators, LoopsScansAndPhases) {
  EXPECT_EQ(spell(generate({"loop:objects=3:requests=5"}, {.rate = 2})), "0@0 1@0.5 2@1 0@1.5 1@2");
  EXPECT_EQ(spell(generate({"scan:objects=1:requests=4:period=4:share=50%"}, {.repeats = 2})),
            "0 0 3 4 0 0 7 8");
  const Trace joined = generate(
      {"loop:objects=2:requests=2", "loop:objects=1:requests=2", "loop:objects=2:requests=2"});
  EXPECT_THAT(joined.object.span(), ::testing::ElementsAre(0, 1, 2, 2, 0, 1));
}

TEST(Generators, PopularityShiftsOrFollowsRecency) {
  const Trace shifting = generate({"shift:objects=1000:requests=2e4:period=1e4"});
  EXPECT_EQ(favourite(shifting, 0, 10'000), 0);
  EXPECT_EQ(favourite(shifting, 10'000, 20'000), 618);
  const Trace recent = generate({"recency:objects=100:requests=2e4:share=10%"});
  EXPECT_NEAR(static_cast<double>(recent.objects.count()), 2050, 50);
  EXPECT_GT(favourite(recent, 19'000, 20'000), 1900);
}

TEST(Generators, SizesHaveTheirMeanAndTenantsTheirSkew) {
  const Trace trace = generate({"uniform:objects=1e6:requests=1e5"},
                               {.tenants = 4, .tenant_skew = 1, .mean_size = 817});
  const Objects& objects = trace.objects;
  const auto total = static_cast<double>(std::reduce(objects.size.begin(), objects.size.end()));
  EXPECT_NEAR(total / static_cast<double>(objects.count()), 817, 15);
  EXPECT_GT(std::ranges::max(objects.size), 10 * 817);
  const auto first = std::ranges::count_if(trace.object, [&](ObjectId object) {
    return objects.tenant_names[objects.tenant[object]] == "1";
  });
  EXPECT_NEAR(static_cast<double>(first), 48'000, 600);
}

TEST(Generators, TheBuiltInWorkloadHasTenantsSizesAndTimes) {
  const Trace trace = built_in_trace(1000);
  EXPECT_EQ(trace.objects.tenant_names.size(), 8);
  EXPECT_TRUE(trace.objects.has_sizes());
  EXPECT_EQ(trace.time[999], 999 * 1200);
}

}  // namespace
}  // namespace cachescope::testing
