#include "analyzers/curves/optimum.hpp"

#include <gtest/gtest.h>

#include "tests/analyzers/curves/models.hpp"
#include "tests/testing/workloads.hpp"

namespace cachescope::testing {
namespace {

/// Evicts the object whose next use is farthest. A use that cannot be a counted hit is none.
CacheModel model_belady(Bypass bypass) {
  return [bypass](const Workload& workload, const std::vector<Position>& accesses, CacheSize size) {
    std::vector<Position> next_use(workload.accesses());
    std::vector<Position> upcoming(workload.objects.count(), workload.accesses());
    for (std::size_t index = accesses.size(); index-- > 0;) {
      const Position at = accesses[index];
      const bool gains = workload.is_counted(at) && !workload.is_stale(at);
      next_use[at] = std::exchange(upcoming[workload.object[at]], gains ? at : workload.accesses());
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
    const CurveOptions options{.sizes = {{Unit::objects, 20},
                                         {Unit::objects, 1},
                                         {Unit::objects, 2},
                                         {Unit::objects, 7},
                                         {Unit::objects, 500}},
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

// More sizes than share a row of slots, and enough accesses to fill that row several times.
TEST(Optimum, MatchesEvictingTheFarthestUseAtHundredsOfSizes) {
  const Workload workload =
      random_workload({.length = 5000, .distinct = 300, .largest_size = 9, .with_flags = true});
  CurveOptions options;
  for (std::uint64_t size = 1; size <= 305; ++size) options.sizes.push_back({Unit::objects, size});
  for (const Bypass bypass : {Bypass::yes, Bypass::no}) {
    const auto rows = optimum_curves(workload, options, bypass);
    EXPECT_EQ(optimum_curves(workload, options, bypass, {.memory = 1}), rows);
    for (const std::uint64_t size : {1, 2, 3, 17, 80, 150, 249, 250, 251, 252, 299, 305}) {
      const auto expected =
          model_curves(workload, {{{Unit::objects, size}}}, "", model_belady(bypass));
      EXPECT_EQ(rows[size - 1].counts, expected[0].counts) << size;
    }
  }
}

TEST(Optimum, KeepsPartOfALoop) {
  const auto rows = optimum_curves(workload_of("A B C A B C"), {{{Unit::objects, 2}}}, Bypass::yes);
  EXPECT_EQ(rows.front().counts, (Counts{6, 2}));
}

TEST(Optimum, IsExactInBytesWhereAllSizesAreEqual) {
  const auto rows = optimum_curves(workload_of("A:8 B:8 C:8 A B C"),
                                   {{{Unit::bytes, 23}, {Unit::bytes, 7}}}, Bypass::no);
  EXPECT_EQ(rows[0].counts, (Counts{6, 2, 48, 16}));
  EXPECT_EQ(rows[1].counts, (Counts{6, 0, 48, 0}));
  EXPECT_FALSE(rows[0].is_bound);
}

/// PFOO-L by sorting every reuse.
Counts model_bound(const Workload& workload, TenantId tenant, std::uint64_t capacity) {
  const std::vector<Position> accesses = accesses_of(workload, tenant);
  const std::uint64_t warmup =
      std::ranges::lower_bound(accesses, workload.warmup) - accesses.begin();
  std::vector<std::pair<std::uint64_t, std::uint64_t>> reuses;  // length and size
  std::vector<std::uint64_t> last_use(workload.objects.count());
  for (std::uint64_t now = 1; now <= accesses.size(); ++now) {
    const Position at = accesses[now - 1];
    const std::uint64_t start = std::exchange(last_use[workload.object[at]], now);
    if (start == 0 || !workload.is_counted(at) || workload.is_stale(at)) continue;
    if (size_at(workload, at) > capacity) continue;
    reuses.emplace_back(now - std::max(start, warmup), size_at(workload, at));
  }
  Counts counts = model_counts(workload, tenant, {});
  std::ranges::sort(reuses);
  std::uint64_t budget = capacity * (accesses.size() - warmup);
  for (const auto& [length, size] : reuses) {
    const std::uint64_t part = std::min(size, budget / length);
    counts.byte_hits += part;
    budget -= part * length;
  }
  std::ranges::sort(reuses, {}, [](auto reuse) { return reuse.first * reuse.second; });
  budget = capacity * (accesses.size() - warmup);
  for (const auto& [length, size] : reuses) {
    if (length * size > budget) break;
    ++counts.hits;
    budget -= length * size;
  }
  return counts;
}

TEST(Optimum, InBytesIsTheCheapestReusesAndBoundsLru) {
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    const Workload workload = random_workload(
        {.length = 900, .largest_size = 200, .tenants = 3, .with_flags = seed >= 2, .seed = seed});
    const CurveOptions options{
        .sizes = {{Unit::bytes, 2000}, {Unit::bytes, 1}, {Unit::bytes, 90}, {Unit::bytes, 400}},
        .tenants = TenantView::alone};
    const auto lru = model_curves(workload, options, "lru", model_lru);
    const auto rows = optimum_curves(workload, options, Bypass::yes);
    ASSERT_EQ(rows.size(), lru.size());
    for (std::size_t row = 0; row < rows.size(); ++row) {
      const Counts counts = rows[row].counts;
      const Counts sorted = model_bound(workload, rows[row].tenant, rows[row].size.amount);
      EXPECT_TRUE(rows[row].is_bound);
      EXPECT_EQ(counts.requests, sorted.requests);
      // Pooling nearly equal prices may only loosen the bound, and barely.
      EXPECT_LE(counts.hits - sorted.hits, 1U);
      EXPECT_LE(counts.byte_hits - sorted.byte_hits, 1U);
      EXPECT_GE(counts.hits, lru[row].counts.hits);
      EXPECT_GE(counts.byte_hits, lru[row].counts.byte_hits);
    }
  }
}

}  // namespace
}  // namespace cachescope::testing
