#include "analyzers/curves/footprint.hpp"

#include <gtest/gtest.h>

#include <set>

#include "analyzers/curves/working_set.hpp"
#include "tests/analyzers/curves/models.hpp"
#include "tests/testing/errors.hpp"
#include "tests/testing/workloads.hpp"

namespace cachescope::testing {
namespace {

using Point = WorkingSet::Point;

constexpr Window seconds(std::uint64_t count) { return {Clock::time, count * one_second}; }

/// What the window holds when it ends at each tick, a second being a tick.
std::vector<Point> model_windows(const Workload& workload, TenantId tenant, TenantView view,
                                 Window window) {
  const bool in_time = window.clock == Clock::time;
  auto seen = accesses_of(workload, view == TenantView::alone && !in_time ? tenant : all_tenants);
  std::erase_if(seen, [&](Position at) { return at < workload.warmup; });
  const std::uint64_t tick = in_time ? one_second : 1;
  const auto clock = [&](std::size_t index) -> std::uint64_t {
    return in_time ? workload.time[seen[index]] - workload.time[seen[0]] : index;
  };
  std::vector<Point> points;
  for (std::uint64_t end = 0; end <= clock(seen.size() - 1); end += tick) {
    std::set<ObjectId> inside;
    Point point{.at = end};
    for (std::size_t index = 0; index < seen.size() && clock(index) <= end; ++index) {
      if (end - clock(index) >= window.length || !belongs(workload, seen[index], tenant)) continue;
      if (!inside.insert(workload.object[seen[index]]).second) continue;
      ++point.objects;
      point.bytes += size_at(workload, seen[index]);
    }
    points.push_back(point);
  }
  return points;
}

Footprint model_footprint(const Workload& workload, TenantId tenant, TenantView view,
                          Window window) {
  const std::vector<Point> points = model_windows(workload, tenant, view, window);
  const std::size_t ticks = window.length / (window.clock == Clock::time ? one_second : 1);
  const auto whole = std::span(points).subspan(std::min(ticks, points.size()) - 1);
  Footprint sum{tenant, window};
  for (const Point& point : whole) {
    sum.objects += static_cast<double>(point.objects);
    sum.bytes += static_cast<double>(point.bytes);
  }
  const auto count = static_cast<double>(whole.size());
  return {tenant, window, sum.objects / count, sum.bytes / count};
}

Workload timed_workload(std::uint64_t seed) {
  return random_workload({.length = 120,
                          .distinct = 40,
                          .largest_size = 1000,
                          .tenants = 3,
                          .with_flags = seed % 2 == 1,
                          .with_times = true,
                          .seed = seed});
}

FootprintOptions options_for(std::uint64_t seed) {
  return {.windows = {{Clock::requests, 17},
                      seconds(1),
                      {Clock::requests, 1},
                      seconds(20),
                      {Clock::requests, 120},
                      {Clock::requests, 17},
                      seconds(9000)},
          .tenants = static_cast<TenantView>(seed % 3)};
}

class MeanFootprint : public OnEveryBackend {};

TEST_P(MeanFootprint, MatchesCountingEveryWindow) {
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    const Workload workload = timed_workload(seed);
    FootprintOptions options = options_for(seed);
    options.backend = GetParam();
    const auto rows = mean_footprints(workload, options);
    ASSERT_EQ(rows.size(), options.windows.size() * (seed % 3 == 0 ? 1 : 4));
    for (const Footprint& row : rows) {
      const Footprint expected = model_footprint(workload, row.tenant, options.tenants, row.window);
      EXPECT_DOUBLE_EQ(row.objects, expected.objects) << seed << ", " << describe(row.window);
      EXPECT_DOUBLE_EQ(row.bytes, expected.bytes) << seed << ", " << describe(row.window);
    }
    EXPECT_EQ(mean_footprints(workload, options, {.block_requests = 13}), rows) << seed;
  }
}

TEST_P(MeanFootprint, ALeapInTimeCostsNothingAndOverflowsNothing) {
  Workload workload = workload_of("A:4000000000000 B:1 A");
  workload.time = Column(std::vector<Time>{5, 6, 1'000'000'000'000 * one_second});
  const auto rows = mean_footprints(
      workload, {.windows = {seconds(500'000'000'000), seconds(1)}, .backend = GetParam()});
  EXPECT_NEAR(rows[0].objects, 4 / 5e17, 1e-25);
  EXPECT_NEAR(rows[0].bytes, 8e12 / 5e17, 1e-12);
}

INSTANTIATE_TEST_SUITE_P(Backends, MeanFootprint, every_backend(), name_of_backend);

TEST(WorkingSets, MatchCountingEveryWindow) {
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    const Workload workload = timed_workload(seed);
    const FootprintOptions options = options_for(seed);
    for (const WorkingSet& row : working_sets(workload, options, 1000)) {
      const auto points = model_windows(workload, row.tenant, options.tenants, row.window);
      const Point fullest = *std::ranges::max_element(points, {}, &Point::objects);
      EXPECT_EQ(row.peak, (Point{fullest.at, fullest.objects,
                                 std::ranges::max(points, {}, &Point::bytes).bytes}));
      if (row.window.clock == Clock::requests) {
        EXPECT_EQ(row.timeline, points) << seed << ", " << describe(row.window);
      }
      EXPECT_EQ(std::ranges::max(row.timeline, {}, &Point::bytes).bytes, row.peak.bytes);
    }
  }
}

TEST(WorkingSets, DecayWhileNothingIsRequested) {
  Workload workload = workload_of("A B C");
  workload.time = Column(std::vector<Time>{100, 101, 139});
  const auto rows = working_sets(workload, {.windows = {{Clock::time, 15}}}, 4);
  EXPECT_EQ(rows[0].timeline, (std::vector<Point>{{0, 2}, {10, 2}, {20, 0}, {30, 1}}));
}

TEST(Windows, InTimeNeedTimes) {
  EXPECT_TRUE(error_of([] {
                mean_footprints(workload_of("A B"), {.windows = {seconds(1)}});
              }).starts_with("the trace has no times"));
}

}  // namespace
}  // namespace cachescope::testing
