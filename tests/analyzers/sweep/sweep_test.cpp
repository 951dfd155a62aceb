#include "analyzers/sweep/sweep.hpp"

#include <gmock/gmock.h>

#include <atomic>
#include <cmath>

#include "analyzers/registry/registry.hpp"
#include "analyzers/sampling/miniature.hpp"
#include "analyzers/sweep/evaluator.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"
#include "tests/testing/errors.hpp"
#include "tests/testing/workloads.hpp"

namespace cachescope::testing {
namespace {

using ::testing::HasSubstr;
using Words = std::vector<std::string>;

Words names_of(std::string_view spec) {
  Words names;
  for (const Configuration& each : policies().expand(spec)) names.push_back(each.name());
  return names;
}

SweepOptions options_of(Words specs, std::string_view sizes, Sampling sampling = Sampling::off()) {
  SweepOptions options{.policies = std::move(specs), .sampling = sampling};
  if (!sizes.empty()) options.sizes.add(sizes);
  return options;
}

TEST(Spec, StandsForEveryCombinationNamedAsGiven) {
  EXPECT_EQ(names_of("wtinylfu:window=1%,20%,80%:increment=1..15").size(), 45);
  EXPECT_EQ(names_of("wtinylfu:increment=2,3,2:window=0.5"),
            (Words{"wtinylfu:increment=2:window=0.5", "wtinylfu:increment=3:window=0.5"}));
  EXPECT_EQ(names_of("frd:filter=10%..30%/3"),
            (Words{"frd:filter=10%", "frd:filter=20%", "frd:filter=30%"}));
  EXPECT_EQ(names_of("frd:filter=1%..80%").size(), 80);
  EXPECT_EQ(names_of("hyperbolic:samples=4..64/3").at(1), "hyperbolic:samples=16");
}

TEST(Spec, ErrorsNameTheCauseAndTheRemedy) {
  const auto error = [](std::string_view spec) {
    return error_of<UsageError>([&] { names_of(spec); });
  };
  EXPECT_THAT(error("seive"), HasSubstr("did you mean 'sieve'"));
  EXPECT_THAT(error("wtinylfu:windw=1%"), HasSubstr("did you mean 'window'"));
  EXPECT_THAT(error("wtinylfu:window=20"), HasSubstr("window must be a share from 0% to 100%"));
  EXPECT_THAT(error("wtinylfu:increment=1..16"), HasSubstr("from 1 to 15, not '16'"));
  EXPECT_THAT(error("wtinylfu:increment=9..2"), HasSubstr("lower end first"));
  EXPECT_THAT(error("wtinylfu:window"), HasSubstr("parameter=values"));
  EXPECT_THAT(error("wtinylfu:window=1%:window=2%"), HasSubstr("given twice"));
  EXPECT_THAT(error("opt:bypass=maybe"), HasSubstr("yes, no"));
}

TEST(Sweep, GroupingChangesNoResult) {
  const Workload workload = random_workload({.largest_size = 9});
  const std::string spec = "wtinylfu:window=1%,30%,60%:increment=1..7";
  const auto together = sweep(workload, options_of({spec}, "50"));
  ASSERT_EQ(together.size(), 21);
  for (const Outcome& row : together)
    EXPECT_EQ(row, sweep(workload, options_of({row.policy}, "50"))[0]);
}

TEST(Sweep, SixteenInAGroupEachHaveTheirOwnDuelsAndLuck) {
  const Workload workload = random_workload({.length = 30'000, .distinct = 900, .largest_size = 9});
  const ThreadLimit one_thread(1);
  for (const std::string_view size : {"100", "500B"}) {
    for (const std::string increment : {"1", "7"}) {
      const std::string spec =
          "wtinylfu:window=0%,1%,30%,90%:margin=0,2:duel=caffeine,rotate:increment=" + increment;
      for (const Outcome& row : sweep(workload, options_of({spec}, size)))
        EXPECT_EQ(row, sweep(workload, options_of({row.policy}, size))[0]);
    }
  }
}

TEST(Evaluator, RunsAWindowSettingInFullOnceHoweverItIsSpelledAndWhenItIsExpected) {
  const Workload workload = random_workload({});
  const auto settings = policies().expand(Words{
      "wtinylfu:window=30%", "wtinylfu", "wtinylfu:increment=1:window=30%", "wtinylfu:window=2%"});
  const std::vector<CacheSize> sizes = {{Unit::objects, 50}};
  const std::vector<Candidate> all = all_candidates(settings, sizes);
  struct Steps : Progress {
    void advance(std::uint64_t steps) override { done += steps; }
    std::atomic<std::uint64_t> done = 0;
  } steps;
  Evaluator evaluator(workload, {.progress = &steps});
  evaluator.expect(std::span(all).subspan(1, 1));
  EXPECT_EQ(evaluator.evaluate(std::span(all).first(1)).size(), 1);
  EXPECT_EQ(steps.done, 2 * workload.accesses());
  const std::vector<Outcome> rows = outcomes_of(evaluator.evaluate(all));
  EXPECT_EQ(steps.done, 3 * workload.accesses());
  EXPECT_EQ(rows, outcomes_of(Evaluator(workload, {}).evaluate(all)));
}

TEST(Tally, CountsAnObjectsHitsForEachMemberFarBeyondAByte) {
  const Workload workload = random_workload({.length = 5000, .distinct = 5});
  constexpr std::size_t members = 13;
  std::vector<HitMask> hits(workload.accesses());
  for (std::size_t at = 0; at < hits.size(); ++at) hits[at] = mix(at) % (1U << members);
  Tally tally(workload, {.by_object = true}, members, 0);
  tally.add({.object = workload.object.span()}, hits);
  for (std::size_t member = 0; member < members; ++member) {
    std::vector<std::uint32_t> expected(workload.objects.count());
    for (std::size_t at = 0; at < hits.size(); ++at)
      expected[workload.object[at]] += hits[at] >> member & 1;
    EXPECT_EQ(tally.of(member).object_hits, expected);
  }
}

TEST(Sweep, GroupingChangesNoResultInACacheLargeEnoughToPrefetchFor) {
  const Workload workload =
      random_workload({.length = 100'000, .distinct = 60'000, .largest_size = 9});
  const ThreadLimit one_thread(1);  // so that all four share a group
  for (const std::string_view size : {"17000", "85000B"}) {
    const auto together =
        sweep(workload, options_of({"wtinylfu:window=1%,30%:increment=1,15"}, size));
    for (const Outcome& row : together)
      EXPECT_EQ(row, sweep(workload, options_of({row.policy}, size))[0]);
  }
}

TEST(Sweep, TheLruCurveAgreesWithSimulatedLruAndIntervalsAddUp) {
  const Workload workload = random_workload({.largest_size = 90, .tenants = 4, .with_flags = true});
  const auto lru = policies().expand("lru");
  const std::array<CacheSize, 3> sizes = {
      {{Unit::objects, 30}, {Unit::bytes, 60}, {Unit::bytes, 2000}}};
  Evaluator evaluator(workload, {});
  const auto simulated =
      evaluator.evaluate(all_candidates(lru, sizes), {.by_tenant = true, .interval = 300});
  EXPECT_EQ(outcomes_of(simulated),
            outcomes_of(evaluator.evaluate(all_candidates(lru, sizes), {.by_tenant = true})));
  ASSERT_EQ(simulated[0].intervals.size(), 7);
  Counts sum;
  for (const Counts& interval : simulated[0].intervals) sum += interval;
  EXPECT_EQ(sum, simulated[0].whole.counts);
}

/// Counts how many of its kind exist at once.
class Counted final : public Simulation {
 public:
  static inline std::atomic<int> alive = 0;
  static inline std::atomic<int> most = 0;

  Counted() { most = std::max(most.load(), ++alive); }
  ~Counted() override { --alive; }
  void run(const RequestBlock& /*block*/, std::span<HitMask> hits) override {
    std::ranges::fill(hits, 0);
  }
  std::uint64_t occupancy(std::size_t /*member*/) const override { return 0; }
};

TEST(Sweep, RunsInWavesWithinTheMemoryBudget) {
  PolicyRegistry registry;
  registry.add({.name = "counted",
                .simulate = [](const CacheSetup&, auto) { return std::make_unique<Counted>(); },
                .cost = {.per_object = 1'000'000, .per_resident = 0}});
  const auto configurations = registry.expand("counted");
  const std::vector<Candidate> candidates(20, {configurations.data(), {Unit::objects, 1}});
  const Workload workload = workload_of("A A A");
  const auto results =
      Evaluator(workload, {.memory = 4'000'000, .block_requests = 1}).evaluate(candidates);
  EXPECT_EQ(results.back().whole.counts.requests, 3);
  EXPECT_LE(Counted::most, 3);
  EXPECT_GE(Counted::most, 2);
}

/// Skewed popularity with a few very hot objects, sizes with a few very large ones, and beside a
/// large tenant one of 20 keys.
const Workload& large_workload() {
  static const Workload workload = [] {
    constexpr ObjectId objects = 60'000;
    Random random(3);
    std::vector<ObjectId> accesses;
    std::vector<std::uint64_t> hashes;
    std::vector<std::uint64_t> sizes;
    std::vector<TenantId> tenants;
    for (ObjectId object = 0; object < objects; ++object) {
      accesses.push_back(object);
      hashes.push_back(random.next());
      sizes.push_back(object % 1000 == 7 ? 200'000 : 1 + random.below(200));
      tenants.push_back(object % 3000 == 2999 ? 1 : 0);
    }
    while (accesses.size() < 300'000)
      accesses.push_back(static_cast<ObjectId>(objects * std::pow(random.uniform(), 6)));
    return Workload{
        .object = Column(accesses),
        .warmup = 1000,
        .objects = {Column(hashes), Column(sizes), Column(tenants), {"large", "small"}}};
  }();
  return workload;
}

TEST(Sampling, TrueValuesLieWithinNarrowErrors) {
  const Words specs = {"lru", "s3fifo", "gdsf", "wtinylfu:window=20%:duel=caffeine"};
  const auto exact = sweep(large_workload(), options_of(specs, "10000,4MB"));
  const auto sampled =
      sweep(large_workload(), options_of(specs, "10000,4MB", Sampling::at_rate(0.05)));
  for (std::size_t row = 0; row < exact.size(); ++row) {
    SCOPED_TRACE(exact[row].policy + " at " + describe(exact[row].size));
    EXPECT_EQ(sampled[row].sample_rate, 0.05);
    EXPECT_EQ(sampled[row].counts.requests, exact[row].counts.requests);
    EXPECT_EQ(sampled[row].counts.bytes, exact[row].counts.bytes);
    EXPECT_NEAR(sampled[row].counts.miss_ratio(), exact[row].counts.miss_ratio(),
                sampled[row].error);
    EXPECT_LT(sampled[row].error, 0.035);
    EXPECT_NEAR(sampled[row].counts.byte_miss_ratio(), exact[row].counts.byte_miss_ratio(),
                sampled[row].byte_error);
  }
}

TEST(Sampling, AMiniatureKeepsItsShareOfRequestsAndBytesDespiteHotAndLargeObjects) {
  const Population population(large_workload());
  const auto bytes = static_cast<double>(footprint(large_workload().objects, Unit::bytes));
  for (std::uint64_t seed = 0; seed < 5; ++seed) {
    const Miniature in_objects(population, 0.02, std::nullopt, {.seed = seed});
    EXPECT_NEAR(in_objects.workload().accesses(), 6000, 400);
    const Miniature in_bytes(population, 0.02, 4'000'000, {.seed = seed});
    EXPECT_NEAR(footprint(in_bytes.workload().objects, Unit::bytes), 0.02 * bytes, 0.001 * bytes);
  }
}

TEST(Sampling, TenantsIntervalsHoldAndOneTooSmallForTheSampleIsMarked) {
  SweepOptions options = options_of({"fifo"}, "20000");
  options.by_tenant = true;
  const auto exact = sweep(large_workload(), options);
  options.sampling = Sampling::at_rate(0.01);
  std::array<int, 3> inside{};
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    const auto sampled = sweep(large_workload(), options, {.seed = seed});
    for (std::size_t row = 0; row < inside.size(); ++row) {
      EXPECT_EQ(sampled[row].is_unreliable, row == 2);
      EXPECT_EQ(sampled[row].counts.requests, exact[row].counts.requests);
      const double off = sampled[row].counts.miss_ratio() - exact[row].counts.miss_ratio();
      inside[row] += std::abs(off) <= sampled[row].error + 1e-9 ? 1 : 0;
    }
  }
  EXPECT_GE(inside[0], 17);
  EXPECT_GE(inside[1], 17);
  EXPECT_EQ(inside[2], 20);
}

TEST(Sampling, RateOneIsUnsampledForEveryPolicy) {
  const Workload workload = random_workload({});
  EXPECT_EQ(sweep(workload, options_of({}, "50", Sampling::parse("100%"))),
            sweep(workload, options_of({}, "50")));
}

TEST(Sampling, WhatNoMiniatureIsLikeIsExactWhateverTheRate) {
  const Words specs = {"lfu", "sieve", "wtinylfu:window=1%,20%", "wtinylfu:duel=strict"};
  EXPECT_EQ(sweep(large_workload(), options_of(specs, "10000", Sampling::at_rate(0.05))),
            sweep(large_workload(), options_of(specs, "10000")));
}

TEST(Sampling, NoRateRoundsASegmentAway) {
  const Scale scale{.objects = 10'000'000, .accesses = 100'000'000};
  const CacheSize size = {Unit::objects, 65'536};
  EXPECT_EQ(Sampling::automatic().rate_for(scale, size), 1.0 / 64);
  EXPECT_EQ(Sampling::at_rate(0.01).rate_for(scale, size), 0.01);
  EXPECT_EQ(Sampling::automatic().rate_for(scale, size, 0.001), 1.0 / 8);
  EXPECT_EQ(Sampling::at_rate(0.01).rate_for(scale, size, 0.001), 0.02);
  EXPECT_EQ(Sampling::automatic().rate_for(scale, {Unit::objects, 100}, 0.001), 1);
}

TEST(Pick, TheBestIsConfirmedUnsampledAndIsNeverTheOptimum) {
  const Words specs = {"opt", "fifo", "lru", "wtinylfu:window=1%,2%:duel=caffeine"};
  const auto exact = sweep(large_workload(), options_of(specs, "10000"));
  const Outcome& best = *std::ranges::max_element(
      std::span(exact).subspan(1), {}, [](const Outcome& row) { return row.counts.hits; });
  const auto picked = sweep_and_pick(
      large_workload(), options_of(specs, "10000", Sampling::at_rate(0.05)), {.tie = 0.005});
  ASSERT_EQ(picked.picks.size(), 2);
  EXPECT_EQ(picked.picks[0].outcome, best);
  EXPECT_TRUE(picked.picks[0].is_best);
  EXPECT_THAT(picked.picks[1].outcome.policy, HasSubstr("wtinylfu"));
  EXPECT_FALSE(picked.picks[1].is_best);
  EXPECT_LT(picked.outcomes[1].sample_rate, 1);
}

TEST(Target, FindsTheSizeAtWhichTheTargetIsFirstReached) {
  const Workload workload = random_workload({.largest_size = 500});
  for (const TargetedSize& found :
       smallest_sizes(workload, options_of({"lru", "arc", "opt"}, ""), 0.3)) {
    ASSERT_TRUE(found.is_reached);
    EXPECT_LE(found.outcome.counts.miss_ratio(), 0.3);
    const std::string one_less = std::to_string(found.outcome.size.amount - 1) + "B";
    EXPECT_GT(sweep(workload, options_of({found.outcome.policy}, one_less))[0].counts.miss_ratio(),
              0.3);
  }
}

TEST(Target, ASampledSearchEndsOnASizeThatTrulyReachesIt) {
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    SweepOptions options = options_of({"fifo"}, "", Sampling::at_rate(0.05));
    options.sizes.set_unit(Unit::objects);
    const TargetedSize found =
        smallest_sizes(large_workload(), options, 0.4, {.seed = seed}).front();
    EXPECT_TRUE(found.is_reached);
    EXPECT_EQ(found.outcome.sample_rate, 1);
    EXPECT_LE(found.outcome.counts.miss_ratio(), 0.4);
    EXPECT_GT(found.outcome.counts.miss_ratio(), 0.38);
  }
}

TEST(Target, LruGetsItsSmallestSizeEvenWhereLargerCachesMissMore) {
  // From 10,000 bytes to 10,009, each large object fits and pushes the small one out.
  const Workload workload = workload_of("a:10 B:10000 a C:10000 a D:10000 a");
  EXPECT_EQ(smallest_sizes(workload, options_of({"lru"}, ""), 0.6)[0].outcome.size.amount, 10);
}

TEST(Target, SaysWhenFirstRequestsAloneMissIt) {
  const auto found = smallest_sizes(workload_of("A B A B"), options_of({"s3fifo"}, ""), 0.4);
  EXPECT_FALSE(found[0].is_reached);
  EXPECT_EQ(found[0].outcome.counts.hits, 2);
}

}  // namespace
}  // namespace cachescope::testing
