#include "analyzers/curves/lru_curve.hpp"

#include <gtest/gtest.h>

#include "analyzers/curves/lru_steps.hpp"
#include "analyzers/curves/shallow_stack.hpp"
#include "analyzers/sweep/sampled_curve.hpp"
#include "simd/target.hpp"
#include "tests/analyzers/curves/models.hpp"
#include "tests/testing/workloads.hpp"

namespace cachescope::testing {
namespace {

constexpr auto bytes = Unit::bytes;

class LruCurve : public OnEveryBackend {
 protected:
  static Counts counts_at(const Workload& workload, CacheSize size) {
    return lru_curves(workload, {.sizes = {size}, .backend = GetParam()}).front().counts;
  }
};

TEST_P(LruCurve, MatchesAListInEveryViewAndUnit) {
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    const Workload workload = random_workload({.length = 900,
                                               .distinct = 90,
                                               .largest_size = 100,
                                               .tenants = 3,
                                               .with_flags = seed % 2 == 1,
                                               .seed = seed});
    const CurveOptions options{.sizes = {{Unit::objects, 40},
                                         {bytes, 900},
                                         {Unit::objects, 1},
                                         {bytes, 30},
                                         {Unit::objects, 7},
                                         {bytes, 1},
                                         {bytes, 99},
                                         {Unit::objects, 40},
                                         {bytes, 200},
                                         {Unit::objects, 1000},
                                         {bytes, 1ULL << 62}},
                               .tenants = static_cast<TenantView>(seed % 3),
                               .backend = GetParam()};
    const auto expected = model_curves(workload, options, "lru", model_lru);
    for (const std::size_t block : {0, 65}) {
      EXPECT_EQ(lru_curves(workload, options, {.block_requests = block}), expected)
          << "seed " << seed << ", block " << block;
    }
  }
}

TEST_P(LruCurve, AnObjectLargerThanTheCacheEvictsNothing) {
  EXPECT_EQ(counts_at(workload_of("A:1 B:1000 A:1"), {bytes, 100}), (Counts{3, 1, 1002, 1}));
}

TEST_P(LruCurve, WarmupIsSimulatedAndNotCounted) {
  Workload workload = workload_of("A B C A B C");
  workload.warmup = 3;
  EXPECT_EQ(counts_at(workload, {Unit::objects, 3}), (Counts{3, 3}));
  workload.warmup = 6;
  EXPECT_EQ(counts_at(workload, {Unit::objects, 3}), Counts{});
}

TEST_P(LruCurve, MatchesAListWhereAllSizesAreEqual) {
  Workload workload = random_workload({.length = 500, .tenants = 2, .with_flags = true});
  workload.objects.size = Column(std::vector<std::uint64_t>(workload.objects.count(), 512));
  const CurveOptions options{{{bytes, 511}, {bytes, 512}, {Unit::objects, 9}, {bytes, 5000}},
                             TenantView::alone,
                             GetParam()};
  EXPECT_EQ(lru_curves(workload, options), model_curves(workload, options, "lru", model_lru));
}

TEST_P(LruCurve, SampledIsNearTheExactCurveAndTheSameOnEveryBackEnd) {
  static const Workload workload = random_workload(
      {.length = 30'000, .distinct = 8000, .largest_size = 100, .tenants = 2, .with_flags = true});
  const Sampling sampling = Sampling::at_rate(0.25);
  for (const TenantView view : {TenantView::alone, TenantView::shared}) {
    CurveOptions options{{{Unit::objects, 2000}, {bytes, 50'000}}, view, Backend::cpu};
    const auto exact = lru_curves(workload, options);
    const auto on_cpu = sampled_lru_curves(workload, options, sampling);
    options.backend = GetParam();
    EXPECT_EQ(sampled_lru_curves(workload, options, sampling, {.block_requests = 7001}), on_cpu);
    ASSERT_EQ(on_cpu.size(), exact.size());
    for (std::size_t row = 0; row < exact.size(); ++row) {
      EXPECT_EQ(on_cpu[row].tenant, exact[row].tenant);
      EXPECT_EQ(on_cpu[row].counts.requests, exact[row].counts.requests);
      EXPECT_LT(on_cpu[row].error, 0.05);
      EXPECT_LT(std::abs(on_cpu[row].counts.miss_ratio() - exact[row].counts.miss_ratio()),
                2 * on_cpu[row].error);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Backends, LruCurve, every_backend(), name_of_backend);

TEST(CpuCurve, MatchesAListAcrossCompactionsOnEveryInstructionSet) {
  const Workload workload = random_workload({.length = 20'000, .distinct = 60, .largest_size = 50});
  const CurveOptions options{
      .sizes = {{Unit::objects, 5}, {Unit::objects, 45}, {bytes, 40}, {bytes, 1000}},
      .backend = Backend::cpu};
  const auto expected = model_curves(workload, options, "lru", model_lru);
  for (const std::string& target : simd::available_targets()) {
    const simd::ScopedTarget scope(target);
    EXPECT_EQ(lru_curves(workload, options), expected) << target;
  }
}

void expect_steps(const Workload& workload, const CurveOptions& options,
                  const std::vector<Outcome>& expected) {
  const auto curves = lru_steps(workload, options.sizes.front().unit, options.tenants);
  for (const Outcome& row : expected) {
    if ((row.tenant == all_tenants) != (options.tenants == TenantView::none)) continue;
    const StepCurve& curve = curves.at(row.tenant == all_tenants ? 0 : row.tenant);
    ASSERT_EQ(curve.tenant, row.tenant);
    ASSERT_EQ(curve.at(row.size.amount), row.counts) << describe(row.size);
  }
}

TEST(CpuCurve, MatchesAListWhereMostObjectsSinkBelowEverySize) {
  for (std::uint64_t seed = 0; seed < 3; ++seed) {
    const Workload workload = random_workload(
        {.length = 12'000, .distinct = 300, .largest_size = 50, .tenants = 2, .seed = seed});
    const CurveOptions options{{{Unit::objects, 3}, {Unit::objects, 20}, {bytes, 25}, {bytes, 400}},
                               static_cast<TenantView>(seed),
                               Backend::cpu};
    EXPECT_EQ(lru_curves(workload, options), model_curves(workload, options, "lru", model_lru))
        << "seed " << seed;
  }
}

TEST(CpuCurve, CountsObjectsOfFourGibibytesAndMore) {
  constexpr std::uint64_t large = 1ULL << 32;
  Workload workload = workload_of("A B C A B C");
  workload.objects.size = Column(std::vector<std::uint64_t>{large - 1, large, large + 2});
  const auto rows = lru_curves(workload, {{{bytes, 3 * large}, {bytes, (3 * large) + 1}}});
  EXPECT_EQ(rows[0].counts, (Counts{6, 0, (6 * large) + 2, 0}));
  EXPECT_EQ(rows[1].counts, (Counts{6, 3, (6 * large) + 2, (3 * large) + 1}));
}

TEST(CpuCurve, TenantsAloneAreTheSameWithoutTheWholeAndInLittleMemory) {
  const Workload workload = random_workload({.length = 900, .largest_size = 100, .tenants = 3});
  CurveOptions options{{{bytes, 20}, {bytes, 300}}, TenantView::alone, Backend::cpu};
  auto expected = model_curves(workload, options, "lru", model_lru);
  std::erase_if(expected, [](const Outcome& row) { return row.tenant == all_tenants; });
  options.only_tenants = true;
  EXPECT_EQ(lru_curves(workload, options), expected);
  EXPECT_EQ(lru_curves(workload, options, {.memory = 1000}), expected);
}

TEST(CpuCurve, IsExactAtEverySizeBelowTheLargestObjectToo) {
  for (std::uint64_t seed = 0; seed < 18; ++seed) {
    Workload workload = random_workload({.length = 150,
                                         .distinct = 5 + seed,
                                         .largest_size = 12,
                                         .tenants = 2,
                                         .with_flags = seed % 2 == 1,
                                         .seed = seed});
    std::vector<std::uint64_t> skewed;
    skewed.reserve(workload.objects.count());
    for (const std::uint64_t size : workload.objects.size)
      skewed.push_back(size * size * size / 16);
    workload.objects.size = Column(skewed);
    const Unit unit = seed < 3 ? Unit::objects : bytes;
    CurveOptions options{.tenants = static_cast<TenantView>(seed % 3), .backend = Backend::cpu};
    for (std::uint64_t size = 1; size <= 160; ++size) options.sizes.push_back({unit, size});
    const auto expected = model_curves(workload, options, "lru", model_lru);
    EXPECT_EQ(lru_curves(workload, options), expected) << "seed " << seed;
    SCOPED_TRACE(seed);
    expect_steps(workload, options, expected);
  }
}

TEST(CpuCurve, IsExactWhereSmallCachesHoldTooManyObjectsToScan) {
  for (std::uint64_t seed = 0; seed < 2; ++seed) {
    SCOPED_TRACE(seed);
    Workload workload = random_workload(
        {.length = 2500, .distinct = 2500, .largest_size = 9, .with_flags = true, .seed = seed});
    std::vector<std::uint64_t> sizes(workload.objects.size.begin(), workload.objects.size.end());
    for (std::size_t id = 0; id < sizes.size(); id += 70) sizes[id] <<= id / 70 % 15;
    workload.objects.size = Column(sizes);

    const std::uint64_t largest = std::ranges::max(sizes);
    ShallowStack stack(object_set_of(workload.objects), largest);
    stack.access({workload.object.span()}, [](auto...) {});
    ASSERT_LT(stack.limit(), largest / 2);
    ASSERT_GT(stack.limit(), 100);

    CurveOptions options{.backend = Backend::cpu};
    for (const std::uint64_t size :
         {7UL, 100UL, stack.limit() - 1, stack.limit(), largest / 2, largest - 1, largest}) {
      options.sizes.push_back({bytes, size});
    }
    const auto expected = model_curves(workload, options, "lru", model_lru);
    EXPECT_EQ(lru_curves(workload, options), expected);
    expect_steps(workload, options, expected);
  }
}

}  // namespace
}  // namespace cachescope::testing
