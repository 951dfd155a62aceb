#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

#include "analyzers/simulation/detail/early_reuses.hpp"
#include "analyzers/sweep/sweep.hpp"
#include "support/random.hpp"

namespace cachescope::testing {
namespace {

/// Ids must be in the order of first access.
Workload workload_from(std::vector<ObjectId> accesses, bool has_sizes) {
  std::vector<std::uint64_t> hashes(std::ranges::max(accesses) + 1);
  std::vector<std::uint64_t> sizes;
  for (std::size_t object = 0; object < hashes.size(); ++object) {
    hashes[object] = mix(object);
    if (has_sizes) sizes.push_back(100 + mix(object + 1) % 8000);
  }
  return {.object = Column(std::move(accesses)), .objects = {Column(hashes), Column(sizes)}};
}

Outcome run(const Workload& workload, const std::string& spec, CacheSize size, Sampling sampling,
            std::uint64_t seed = 0) {
  SweepOptions options{.policies = {spec}, .sampling = sampling};
  options.sizes.add(size);
  return sweep(workload, options, {.seed = seed}).front();
}

TEST(Intervals, CoverACliffOrTheRowIsExact) {
  std::vector<ObjectId> loop(400'000);
  for (std::size_t at = 0; at < loop.size(); ++at) loop[at] = at % 40'000;
  const Workload workload = workload_from(loop, true);
  // One byte short of the loop, FIFO misses always. A miniature may hold all of its own.
  const CacheSize size = {Unit::bytes, footprint(workload.objects, Unit::bytes) - 1};
  const Outcome exact = run(workload, "fifo", size, Sampling::off());
  ASSERT_EQ(exact.counts.hits, 0);
  int wrong_side = 0;
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    const Outcome sampled = run(workload, "fifo", size, Sampling::at_rate(0.02), seed);
    EXPECT_LE(1 - sampled.counts.miss_ratio(), sampled.error + 1e-9);
    wrong_side += sampled.counts.hits > 0 ? 1 : 0;
  }
  EXPECT_GT(wrong_side, 0);
  EXPECT_EQ(run(workload, "fifo", size, Sampling::automatic()), exact);
}

TEST(Intervals, CoverCaffeinesDuelInALoopOrTheRowIsExact) {
  std::vector<ObjectId> loop(1'000'000);
  for (std::size_t at = 0; at < loop.size(); ++at) loop[at] = at % 200'000;
  const Workload workload = workload_from(loop, false);
  const std::string spec = "wtinylfu:window=40%:increment=4:duel=caffeine";
  const CacheSize size = {Unit::objects, 40'000};
  const Outcome exact = run(workload, spec, size, Sampling::off());
  double farthest = 0;
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    const Outcome sampled = run(workload, spec, size, Sampling::at_rate(1.0 / 64), seed);
    const double deviation = std::abs(sampled.counts.miss_ratio() - exact.counts.miss_ratio());
    EXPECT_LE(deviation, sampled.error);
    farthest = std::max(farthest, deviation);
  }
  EXPECT_GT(farthest, 0.02);
  EXPECT_EQ(run(workload, spec, size, Sampling::automatic()), exact);
}

TEST(Intervals, AllowForAPolicyThatEvictsNewcomersAtOnce) {
  // Each new object is requested again a few requests later. In bytes, ARC's target hardly moves,
  // so once the cache is full of objects that were hit, newcomers have next to no room.
  Random random(1);
  std::vector<ObjectId> accesses;
  for (ObjectId object = 0; object < 150'000; ++object) {
    accesses.push_back(object);
    const auto back = static_cast<ObjectId>(std::exp(7 * random.uniform()));
    accesses.push_back(object - std::min(object, back));
  }
  const Workload workload = workload_from(accesses, true);
  const CacheSize size = {Unit::bytes, 60'000'000};
  const double truth = run(workload, "arc", size, Sampling::off()).counts.miss_ratio();
  const Outcome sampled = run(workload, "arc", size, Sampling::at_rate(0.05));
  ASSERT_GT(truth - sampled.counts.miss_ratio(), 0.02);
  EXPECT_NEAR(sampled.counts.miss_ratio(), truth, sampled.error);
  EXPECT_LT(run(workload, "lru", size, Sampling::at_rate(0.05)).error, 0.01);
}

double doubtful_by_definition(std::span<const ObjectId> objects, std::span<const HitMask> hits,
                              std::size_t member, std::size_t warmup) {
  const auto is_miss = [&](HitMask mask) { return (mask >> member & 1) == 0; };
  double at_once = 0;
  double soon = 0;
  double missed = 0;
  for (std::size_t at = warmup; at < objects.size(); ++at) {
    std::size_t gap = 1;
    while (gap <= at && objects[at - gap] != objects[at]) ++gap;
    if (gap > at || gap >= 256 || !is_miss(hits[at - gap])) continue;
    const auto between = std::ranges::count_if(hits.subspan(at - gap + 1, gap - 1), is_miss);
    if (between == 0 && !is_miss(hits[at])) ++at_once;
    if (between == 0 || between > 2) continue;
    ++soon;
    if (is_miss(hits[at])) ++missed;
  }
  return at_once * missed / soon;
}

TEST(EarlyReuses, MatchTheirDefinitionAcrossBlocks) {
  Random random(2);
  std::vector<ObjectId> objects(5000);
  std::vector<HitMask> hits(objects.size());
  for (std::size_t at = 0; at < objects.size(); ++at) {
    objects[at] = static_cast<ObjectId>(random.below(random.below(2) == 0 ? 6 : 400));
    hits[at] = static_cast<HitMask>(random.below(8) | (random.below(20) > 0 ? 4 : 0));
  }
  EarlyReuses reuses(400);
  const RequestBlock all = {.object = objects};
  for (std::size_t start = 0; start < objects.size(); start += 100)
    reuses.add(all.slice(start, 100), std::span(hits).subspan(start, 100), 3, 150);
  for (std::size_t member = 0; member < 3; ++member)
    EXPECT_DOUBLE_EQ(reuses.doubtful_hits(member),
                     doubtful_by_definition(objects, hits, member, 150));
}

}  // namespace
}  // namespace cachescope::testing
