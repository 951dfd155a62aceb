// Any policy inside the ways to share a cache.
#include <gmock/gmock.h>

#include <cmath>

#include "analyzers/curves/tenant_streams.hpp"
#include "tests/analyzers/levels/cases.hpp"
#include "tests/analyzers/tenants/model.hpp"

namespace cachescope::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

const std::vector<CacheSize> eviction_sizes = {
    {Unit::objects, 2}, {Unit::objects, 45}, {Unit::bytes, 70}, {Unit::bytes, 1200}};

TEST(Evictions, LruChangesNothing) {
  const std::vector<std::string> schemes = {"shared", "equal", "memshare:reserved=0%,50%,100%",
                                            "memshare:shadow=5:idle-tax=50%:idle-period=300"};
  for (const Workload& workload : varied_workloads(4)) {
    const TenantAnalysis plain = shared_by(workload, schemes, eviction_sizes);
    const TenantAnalysis named =
        shared_by(workload, schemes, eviction_sizes, {.evictions = {"lru"}});
    ASSERT_EQ(plain.sharings.size(), named.sharings.size());
    for (std::size_t row = 0; row < plain.sharings.size(); ++row) {
      const Sharing& expected = plain.sharings[row];
      const Sharing& found = named.sharings[row];
      SCOPED_TRACE(found.name() + " at " + describe(found.whole.size));
      EXPECT_EQ(found.whole, expected.whole);
      EXPECT_EQ(found.neighbours, expected.neighbours);
      for (std::size_t id = 0; id < found.tenants.size(); ++id) {
        const auto facts = [id](const Sharing& sharing) {
          const TenantOutcome& own = sharing.tenants[id];
          return std::tie(own.counts, own.harm, own.allocation, own.change);
        };
        EXPECT_EQ(facts(found), facts(expected));
      }
    }
  }
}

class EveryEviction : public ::testing::TestWithParam<std::string> {};
INSTANTIATE_TEST_SUITE_P(Policies, EveryEviction, ::testing::ValuesIn(orders()), test_name);

TEST_P(EveryEviction, IsItselfForOneTenant) {
  // A W-TinyLFU that evicts only when it is asked to agrees where objects are alike and stay.
  const bool is_alike = GetParam() != "wtinylfu";
  for (const Workload& workload : varied_workloads(1)) {
    for (const std::string& spec : {GetParam(), GetParam() + ":admit=second"}) {
      const auto alone = sweep_of(workload, {spec}, "45,1200B");
      const TenantAnalysis analysis =
          shared_by(workload, {"shared", "equal", "memshare"},
                    {eviction_sizes[1], eviction_sizes[3]}, {.evictions = {spec}});
      for (std::size_t row = 0; row < analysis.sharings.size(); ++row) {
        const Sharing& sharing = analysis.sharings[row];
        if (!is_alike && sharing.scheme == "memshare" &&
            (row % 2 == 1 || !workload.changes.empty()))
          continue;
        EXPECT_EQ(sharing.whole.counts, alone[row % 2].counts) << sharing.name() << ", row " << row;
      }
    }
  }
}

/// Credits toss each tenant's room about, down to less than one object.
TEST_P(EveryEviction, FollowsATenantsRoom) {
  for (const Workload& workload : varied_workloads(5)) {
    std::vector<CacheSize> all = eviction_sizes;
    all.push_back({Unit::bytes, 1'000'000});
    const TenantAnalysis analysis = shared_by(workload, {"memshare:reserved=0%:credit=1,20%"}, all,
                                              {.evictions = {GetParam()}});
    const auto best = sweep_of(workload, {"opt"}, "2,45,70B,1200B");
    const Counts roomy = sweep_of(workload, {"lru"}, "1000000B")[0].counts;
    for (std::size_t credit = 0; credit < 2; ++credit) {
      for (std::size_t size = 0; size < best.size(); ++size)
        EXPECT_LE(analysis.at(credit, size).whole.counts.hits, best[size].counts.hits);
      EXPECT_GT(analysis.at(credit, 3).whole.counts.hits, roomy.hits / 4);
      EXPECT_EQ(analysis.at(credit, 4).whole.counts, roomy);
    }
  }
}

/// Tenants that are alike gain nothing from Memshare, and a policy must not lose its own gain to
/// the small moves of their room.
TEST_P(EveryEviction, DoesAsWellInMemshareAsInEqualPartitionsForTenantsThatAreAlike) {
  static const Workload workload = [] {
    Random random(3);
    std::string text;
    for (int request = 0; request < 120'000; ++request) {
      const auto key = static_cast<int>(std::pow(30'000, std::pow(random.uniform(), 0.7)));
      text += std::to_string(request % 4) + "/" + std::to_string(key) + " ";
    }
    return workload_of(text);
  }();
  const TenantAnalysis analysis = shared_by(workload, {"equal", "memshare"},
                                            {{Unit::objects, 2400}}, {.evictions = {GetParam()}});
  EXPECT_LT(analysis.at(1, 0).whole.counts.miss_ratio(),
            analysis.at(0, 0).whole.counts.miss_ratio() + 0.012);
}

TEST(Evictions, WTinyLfuKeepsAllItsParametersInsideMemshare) {
  const Workload workload = varied_workloads(1)[0];
  const std::string grid =
      "wtinylfu:window=20%:increment=1,3:protected=50%:duel=strict,caffeine,rotate:margin=0,1:"
      "ageing=3";
  const auto alone = sweep_of(workload, {grid}, "45");
  const TenantAnalysis analysis =
      shared_by(workload, {"memshare"}, {eviction_sizes[1]}, {.evictions = {grid}});
  for (std::size_t row = 0; row < analysis.sharings.size(); ++row)
    EXPECT_EQ(analysis.sharings[row].whole.counts, alone[row].counts) << alone[row].policy;
}

TEST(Evictions, EqualIsEachTenantAlone) {
  for (const Workload& workload : varied_workloads(3)) {
    const Sharing equal =
        shared_by(workload, {"equal"}, {{Unit::bytes, 1201}}, {.evictions = {"arc"}}).at(0, 0);
    for_each_tenant(workload, {}, [&](TenantId tenant, const Workload& own, const Execution&) {
      EXPECT_EQ(equal.tenants[tenant].counts, sweep_of(own, {"arc"}, "400B")[0].counts);
    });
  }
}

/// Each tenant loops over more than its share. LRU then gets nothing, and W-TinyLFU keeps a part of
/// each loop, but only if it holds its duels although others make its room.
TEST(Evictions, WTinyLfuAdmitsByFrequencyInsideMemshare) {
  std::string text;
  for (int step = 0; step < 40'000; ++step)
    text += std::to_string(step % 8) + "/" + std::to_string(step / 8 % 200) + " ";
  const TenantAnalysis analysis =
      shared_by(workload_of(text), {"memshare:reserved=100%"}, {{Unit::objects, 800}},
                {.evictions = {"lru", "wtinylfu:window=5%,90%"}});
  EXPECT_EQ(analysis.at(0, 0).whole.counts.hits, 0);
  EXPECT_LT(analysis.at(1, 0).whole.counts.miss_ratio(), 0.62);
  EXPECT_GT(analysis.at(2, 0).whole.counts.miss_ratio(), 0.9);
}

TEST(Evictions, AMissThatIsRefusedIsStillHarm) {
  const Workload workload = workload_of("a/A:1 a/A:1 b/B:1 b/B:1 a/A:1 a/A:1");
  const TenantAnalysis analysis = shared_by(workload, {"shared", "memshare"}, {{Unit::objects, 1}},
                                            {.evictions = {"lru:admit=second:admit-history=100%"}});
  for (const Sharing& sharing : analysis.sharings)
    EXPECT_EQ(sharing.tenants[0].harm, (Harm{1, 1, 0})) << sharing.name();
}

TEST(Evictions, GiveARowForEachCombinationAndTheirOwnBaseline) {
  const TenantAnalysis analysis =
      shared_by(varied_workloads()[0], {"optimal", "shared", "memshare:credit=1,2"},
                {eviction_sizes[1]}, {.evictions = {"fifo", "lfu"}});
  std::vector<std::string> names;
  names.reserve(analysis.sharings.size());
  for (const Sharing& sharing : analysis.sharings) names.push_back(sharing.name());
  EXPECT_THAT(names, ElementsAre("optimal", "shared with fifo", "shared with lfu",
                                 "memshare:credit=1 with fifo", "memshare:credit=1 with lfu",
                                 "memshare:credit=2 with fifo", "memshare:credit=2 with lfu"));
  EXPECT_NE(analysis.at(1, 0).whole.counts, analysis.at(2, 0).whole.counts);
  EXPECT_EQ(analysis.at(1, 0).unchanged, 1);
  EXPECT_EQ(analysis.at(2, 0).unchanged, 1);
}

TEST(Evictions, NameWhatCannotBe) {
  const auto error = [](const char* scheme, const char* eviction) {
    return error_of([&] {
      shared_by(varied_workloads()[0], {scheme}, eviction_sizes, {.evictions = {eviction}},
                {.memory = 10 << 20});
    });
  };
  EXPECT_THAT(error("shared", "opt"), HasSubstr("knows the future"));
  EXPECT_THAT(error("optimal", "arc"), HasSubstr("takes no --evict"));
  EXPECT_THAT(error("memshare", "lhd"), HasSubstr("more than --memory allows"));
}

}  // namespace
}  // namespace cachescope::testing
