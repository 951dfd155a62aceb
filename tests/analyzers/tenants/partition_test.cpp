#include <gmock/gmock.h>

#include "analyzers/curves/lru_curve.hpp"
#include "analyzers/tenants/knapsack.hpp"
#include "analyzers/tenants/targets.hpp"
#include "tests/analyzers/tenants/model.hpp"
#include "tests/testing/workloads.hpp"

namespace cachescope::testing {
namespace {

using Step = StepCurve::Step;
using Curves = std::vector<std::vector<Step>>;

/// The most hits of any choice of one step from each curve, or −1 where none fits.
std::int64_t brute_force(std::span<const std::vector<Step>> curves, std::uint64_t capacity) {
  if (curves.empty()) return 0;
  std::int64_t best = -1;
  for (const Step& step : curves.front()) {
    if (step.size > capacity) continue;
    const std::int64_t rest = brute_force(curves.subspan(1), capacity - step.size);
    if (rest >= 0) best = std::max(best, rest + static_cast<std::int64_t>(step.hits));
  }
  return best;
}

/// Each tenant's hits alone, at every size from 0.
Curves every_size(const Workload& workload, CacheSize largest) {
  CurveOptions options{.tenants = TenantView::alone};
  for (std::uint64_t size = 1; size <= largest.amount; ++size) {
    options.sizes.push_back({largest.unit, size});
  }
  Curves curves(workload.objects.tenant_names.size(), {Step{}});
  for (const Outcome& row : lru_curves(workload, options)) {
    if (row.tenant != all_tenants) curves[row.tenant].push_back({row.size.amount, row.counts.hits});
  }
  return curves;
}

Curves curves_with_cliffs(Random& random, std::uint64_t tallest) {
  Curves curves(2 + random.below(4));
  for (std::vector<Step>& curve : curves) {
    curve = {{random.below(3), random.below(3)}};
    for (std::uint64_t steps = random.below(7); steps > 0; --steps) {
      curve.push_back({curve.back().size + 1 + random.below(30),
                       curve.back().hits + 1 + random.below(random.below(3) == 0 ? tallest : 4)});
    }
  }
  return curves;
}

void expect_feasible(const Packing& packing, const Curves& curves, std::uint64_t capacity) {
  Step sum;
  for (std::size_t tenant = 0; tenant < curves.size(); ++tenant) {
    sum.size += curves[tenant].at(packing.chosen[tenant]).size;
    sum.hits += curves[tenant].at(packing.chosen[tenant]).hits;
  }
  EXPECT_LE(sum.size, capacity);
  EXPECT_EQ(sum.hits, packing.hits);
}

TEST(Knapsack, EqualsBruteForce) {
  for (std::uint64_t seed = 0; seed < 400; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const Curves curves = curves_with_cliffs(random, 200);
    const std::uint64_t capacity = 10 + random.below(150);
    const Packing packing = Knapsack({curves.begin(), curves.end()}).pack(capacity);
    expect_feasible(packing, curves, capacity);
    EXPECT_EQ(packing.hits, brute_force(curves, capacity));
    EXPECT_EQ(packing.bound, packing.hits);
  }
}

TEST(Knapsack, BoundsWhatRoundingCosts) {
  int short_of_best = 0;
  for (std::uint64_t seed = 0; seed < 1000; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const Curves curves = curves_with_cliffs(random, 100'000);
    const std::uint64_t capacity = 10 + random.below(150);
    const Packing packing = Knapsack({curves.begin(), curves.end()}).pack(capacity, seed % 100);
    expect_feasible(packing, curves, capacity);
    const auto best = static_cast<std::uint64_t>(brute_force(curves, capacity));
    EXPECT_GE(packing.bound, best);
    short_of_best += packing.hits < best ? 1 : 0;
  }
  EXPECT_GT(short_of_best, 10) << "the bound was never needed";
}

TEST(Optimal, EqualsBruteForceForBothObjectives) {
  for (std::uint64_t seed = 1; seed <= 20; ++seed) {
    SCOPED_TRACE(seed);
    const Workload workload = random_workload({.length = 400,
                                               .distinct = 40,
                                               .largest_size = 9,
                                               .tenants = 3,
                                               .with_flags = seed % 3 == 0,
                                               .seed = seed});
    const CacheSize size =
        seed % 2 == 0 ? CacheSize{Unit::objects, seed} : CacheSize{Unit::bytes, 2 * seed};
    const auto analysis = shared_by(workload, {"optimal:objective=hits,fair", "equal"}, {size});
    const Curves curves = every_size(workload, size);
    Curves fair = curves;
    for (std::vector<Step>& curve : fair) {
      const std::uint64_t equal = curve[size.amount / curves.size()].hits;
      std::erase_if(curve, [&](const Step& step) { return step.hits < equal; });
    }
    EXPECT_EQ(analysis.at(0, 0).whole.counts.hits, brute_force(curves, size.amount));
    EXPECT_EQ(analysis.at(1, 0).whole.counts.hits, brute_force(fair, size.amount));
    for (const std::size_t objective : {0U, 1U}) {
      const Sharing& best = analysis.at(objective, 0);
      EXPECT_EQ(best.gap, 0U);
      std::uint64_t total = 0;
      for (TenantId id = 0; id < curves.size(); ++id) {
        total += best.tenants[id].allocation;
        EXPECT_EQ(best.tenants[id].counts.hits, curves[id].at(best.tenants[id].allocation).hits);
      }
      EXPECT_LE(total, size.amount);
    }
    for (TenantId id = 0; id < curves.size(); ++id) {
      EXPECT_GE(analysis.at(1, 0).tenants[id].counts.hits,
                analysis.at(2, 0).tenants[id].counts.hits);
    }
  }
}

TEST(Optimal, ClimbsACliffThatSmallStepsWouldMiss) {
  const Workload workload =
      workload_of("one/X one/X one/X loop/A loop/B loop/C loop/A loop/B loop/C loop/A");
  const auto analysis = shared_by(workload, {"optimal", "equal"}, {{Unit::objects, 3}});
  EXPECT_EQ(analysis.at(0, 0).tenants[1].allocation, 3);
  EXPECT_EQ(analysis.at(0, 0).whole.counts.hits, 4);
  EXPECT_NEAR(analysis.at(1, 0).regret.value_or(0), 0.2, 1e-12);
}

TEST(Targets, GetTheLeastSizeThatMeetsThem) {
  for (std::uint64_t seed = 1; seed <= 12; ++seed) {
    SCOPED_TRACE(seed);
    const Workload workload = random_workload(
        {.length = 400, .distinct = 40, .largest_size = 9, .tenants = 4, .seed = seed});
    const Unit unit = seed % 2 == 0 ? Unit::objects : Unit::bytes;
    const Curves curves = every_size(workload, {unit, footprint(workload.objects, unit)});
    const std::uint64_t percent = 5 * seed;
    const TargetPlan plan =
        meet_targets(workload, {{2, static_cast<double>(percent) / 100}, {0, 1}, {1, 0}}, unit);
    ASSERT_EQ(plan.tenants.size(), 3);
    const Outcome& met = plan.tenants[0].outcome;
    const auto least = std::ranges::find_if(curves[2], [&](const Step& step) {
      return 100 * step.hits >= percent * met.counts.requests;
    });
    ASSERT_NE(least, curves[2].end());
    EXPECT_EQ(met.size.amount, least->size);
    EXPECT_TRUE(plan.tenants[0].is_reached);
    const Step most = std::ranges::max(curves[0], {}, &Step::hits);
    EXPECT_FALSE(plan.tenants[1].is_reached);
    EXPECT_EQ(plan.tenants[1].outcome.counts.hits, most.hits);
    EXPECT_EQ(plan.tenants[2].outcome.size.amount, 0);
    EXPECT_EQ(plan.whole.size.amount, least->size + most.size);
    EXPECT_EQ(plan.for_reachable.amount, least->size);
  }
}

}  // namespace
}  // namespace cachescope::testing
