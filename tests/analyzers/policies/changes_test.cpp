// Every policy where objects are deleted, expire and change in size.
#include <gmock/gmock.h>

#include <map>

#include "support/parallel.hpp"
#include "tests/analyzers/policies/harness.hpp"
#include "tests/analyzers/policies/models.hpp"

namespace cachescope::testing {
namespace {

constexpr std::array rules = {ExpiryRule::eager, ExpiryRule::lazy};
constexpr std::array<CacheSize, 5> tried_sizes = {{{Unit::objects, 2},
                                                   {Unit::objects, 12},
                                                   {Unit::objects, 60},
                                                   {Unit::bytes, 33},
                                                   {Unit::bytes, 700}}};

const Trace& changing_trace() {
  static const Trace trace = key_value_trace({.tenants = 3});
  return trace;
}

class ModelledPolicyWithChanges : public ::testing::TestWithParam<std::string> {};
INSTANTIATE_TEST_SUITE_P(Deterministic, ModelledPolicyWithChanges,
                         ::testing::ValuesIn(modelled_specs()), test_name);

TEST_P(ModelledPolicyWithChanges, HitsExactlyWhereItsModelDoes) {
  for (const Trace& trace : {changing_trace(), key_value_trace({.with_ttls = false, .seed = 2})}) {
    for (const ExpiryRule rule : rules) {
      // Which object a number draws depends on the order of those that expire at one moment.
      if (GetParam() == "random" && rule == ExpiryRule::eager && !trace.ttl.empty()) continue;
      const Workload workload = aside_workload(trace, rule);
      for (const CacheSize size : tried_sizes) {
        if (GetParam() == "frd" && size.unit == Unit::bytes) continue;  // its paper counts objects
        EXPECT_TRUE(
            hits_of(GetParam(), workload, size)[0] ==
            follow_rules(trace, rule, *model_store(GetParam(), trace.objects, size, &workload)))
            << describe(size) << (rule == ExpiryRule::lazy ? ", lazy" : "") << ", TTLs "
            << trace.ttl.size();
      }
    }
  }
}

TEST(WTinyLfuWithChanges, EachMemberHitsWhereItsModelDoes) {
  const Trace& trace = changing_trace();
  for (const ExpiryRule rule : rules) {
    const Workload workload = aside_workload(trace, rule);
    for (const CacheSize size : tried_sizes) {
      const auto hits = hits_of("wtinylfu:window=0%,20%,100%:increment=2", workload, size);
      std::size_t member = 0;
      for (const unsigned window : {0, 20, 100}) {
        const auto model = model_wtinylfu_store(trace.objects, workload, size, window, 2);
        EXPECT_TRUE(hits[member++] == follow_rules(trace, rule, *model))
            << describe(size) << ", window " << window;
      }
    }
  }
}

/// Takes a simulation's word for what it has evicted, and holds it to all else.
class Auditor final : public NaiveStore {
 public:
  Auditor(const std::string& spec, const Workload& workload, CacheSize size, bool is_roomy)
      : policy_(policies().expand(spec).front()),
        size_(size),
        is_roomy_(is_roomy),
        reader_(workload, {true, true, true}, workload.accesses(), 0),
        block_(reader_.read(0)) {
    const Configuration* const member = &policy_;
    simulation_ = policy_.policy().simulate(Subject(workload).setup_for(size, 0), {&member, 1});
  }

  bool holds(ObjectId object) override { return copies_.contains(object); }
  void erase(ObjectId object) override { copies_.erase(object); }
  bool access(ObjectId object, std::uint64_t size, bool /*is_request*/,
              bool /*was_valid*/) override {
    HitMask hit = 0;
    simulation_->run(block_.slice(at_++, 1), {&hit, 1});
    const bool may_hit = holds(object);
    copies_[object] = size_.unit == Unit::bytes ? size : 1;
    std::uint64_t valid = 0;
    for (const auto& [id, amount] : copies_) valid += amount;
    const std::uint64_t held = simulation_->occupancy(0);
    const bool is_right = is_roomy_
                              ? (hit != 0) == may_hit && held == valid
                              : (hit == 0 || may_hit) && held <= std::min(valid, size_.amount);
    faults += is_right ? 0 : 1;
    return hit != 0;
  }

  std::size_t faults = 0;

 private:
  Configuration policy_;
  CacheSize size_;
  bool is_roomy_;
  BlockReader reader_;
  RequestBlock block_;
  std::unique_ptr<Simulation> simulation_;
  std::size_t at_ = 0;
  std::map<ObjectId, std::uint64_t> copies_;
};

class EveryPolicyWithChanges : public ::testing::TestWithParam<std::string> {
 protected:
  static std::size_t faults(ExpiryRule rule, CacheSize size, bool is_roomy) {
    const Workload workload = aside_workload(changing_trace(), rule);
    Auditor auditor(GetParam(), workload, size, is_roomy);
    EXPECT_EQ(follow_rules(changing_trace(), rule, auditor).size(), workload.accesses());
    return auditor.faults;
  }
};
INSTANTIATE_TEST_SUITE_P(Registered, EveryPolicyWithChanges, ::testing::ValuesIn(online_policies()),
                         test_name);

TEST_P(EveryPolicyWithChanges, NeitherHitsNorKeepsWhatIsDeletedOrExpired) {
  for (const ExpiryRule rule : rules) {
    for (const CacheSize size : tried_sizes)
      EXPECT_EQ(faults(rule, size, false), 0) << describe(size);
  }
}

TEST_P(EveryPolicyWithChanges, HoldsExactlyTheValidCopiesWhereItHasRoom) {
  for (const ExpiryRule rule : rules) {
    EXPECT_EQ(faults(rule, {Unit::objects, 100'000}, true), 0);
    EXPECT_EQ(faults(rule, {Unit::bytes, 4'000'000}, true), 0);
  }
}

TEST_P(EveryPolicyWithChanges, NeverBeatsTheOptimum) {
  constexpr std::string_view list = "1,3,20,80,1000,20B,200B,1500B,1MB";
  for (const ExpiryRule rule : {ExpiryRule::eager, ExpiryRule::lazy, ExpiryRule::fixed}) {
    const Workload workload = aside_workload(changing_trace(), rule);
    const auto ours = sweep_of(workload, {GetParam()}, list);
    const auto optimum = sweep_of(workload, {"opt"}, list);
    for (std::size_t row = 0; row < optimum.size(); ++row) {
      EXPECT_EQ(ours[row].counts.bytes, optimum[row].counts.bytes);
      EXPECT_LE(ours[row].counts.hits, optimum[row].counts.hits) << describe(ours[row].size);
      if (ours[row].size.unit == Unit::objects) continue;
      EXPECT_LE(ours[row].counts.byte_hits, optimum[row].counts.byte_hits);
    }
  }
}

TEST_P(EveryPolicyWithChanges, GivesTheSameAtAnyBlockSizeAndThreadCount) {
  const Workload workload = aside_workload(changing_trace());
  const auto expected = sweep_of(workload, {GetParam()}, "20,700B");
  EXPECT_EQ(sweep_of(workload, {GetParam()}, "20,700B", {.block_requests = 97}), expected);
  const ThreadLimit one_thread(1);
  EXPECT_EQ(sweep_of(workload, {GetParam()}, "20,700B", {.block_requests = 1}), expected);
}

}  // namespace
}  // namespace cachescope::testing
