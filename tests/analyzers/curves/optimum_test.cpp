#include "analyzers/curves/optimum.hpp"

#include <gtest/gtest.h>

#include "tests/analyzers/curves/models.hpp"
#include "tests/testing/workloads.hpp"

namespace cachescope::testing {
namespace {

constexpr auto objects = Unit::objects;

/// Evicts the object whose next use is farthest. A use that cannot be a counted hit is none.
CacheModel model_belady(Bypass bypass) {
  return [bypass](const Workload& workload, const std::vector<Position>& accesses, CacheSize size) {
    std::vector<Position> next_use(workload.accesses());
    std::vector<Position> upcoming(workload.objects.count(), workload.accesses());
    for (auto at = accesses.rbegin(); at != accesses.rend(); ++at) {
      const bool gains = workload.is_counted(*at) && !workload.is_stale(*at);
      next_use[*at] =
          std::exchange(upcoming[workload.object[*at]], gains ? *at : workload.accesses());
    }
    std::vector<Position> found;
    std::vector<Position> cache;  // the next use of each resident
    for (const Position at : accesses) {
      if (std::erase(cache, at) > 0) found.push_back(at);
      if (bypass == Bypass::no && cache.size() == size.amount) {
        cache.erase(std::ranges::max_element(cache));
      }
      cache.push_back(next_use[at]);
      if (cache.size() > size.amount) cache.erase(std::ranges::max_element(cache));
    }
    return found;
  };
}

TEST(Optimum, MatchesEvictingTheFarthestUse) {
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    const Workload workload = random_workload({.length = seed == 0 ? 9000U : 700U,
                                               .distinct = 80,
                                               .largest_size = 100,
                                               .tenants = 3,
                                               .with_flags = seed >= 6,
                                               .seed = seed});
    const CurveOptions options{
        .sizes = {{objects, 20}, {objects, 1}, {objects, 2}, {objects, 7}, {objects, 500}},
        .tenants = static_cast<TenantView>(seed % 3)};
    const Bypass bypass = seed % 2 == 0 ? Bypass::yes : Bypass::no;
    const auto expected = model_curves(
        workload, options, bypass == Bypass::yes ? "opt" : "opt:bypass=no", model_belady(bypass));
    EXPECT_EQ(optimum_curves(workload, options, bypass), expected) << "seed " << seed;
    EXPECT_EQ(optimum_curves(workload, options, bypass, {.memory = 400, .block_requests = 33}),
              expected)
        << "seed " << seed;
  }
}

TEST(Optimum, KeepsPartOfALoop) {
  const auto rows = optimum_curves(workload_of("A B C A B C"), {{{objects, 2}}}, Bypass::yes);
  EXPECT_EQ(rows.front().counts, (Counts{6, 2}));
}

}  // namespace
}  // namespace cachescope::testing
