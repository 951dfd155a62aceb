#include "traces/interner.hpp"

#include <gtest/gtest.h>

#include <functional>
#include <map>

#include "support/random.hpp"

namespace cachescope::testing {
namespace {

using HashAndCheck = std::pair<std::uint64_t, std::uint32_t>;

/// Each batch is looked up before the one ahead of it is inserted, as on several threads.
void expect_ids_of_a_map(const std::function<HashAndCheck(std::uint64_t at)>& pair_at,
                         std::size_t batches = 40) {
  struct Batch {
    std::vector<std::uint64_t> hashes;
    std::vector<std::uint32_t> checks, ids, expected, unknown;
  };
  std::map<HashAndCheck, std::uint32_t> model;
  Interner interner;
  Batch waiting;
  std::vector<std::uint32_t> fresh;
  std::uint64_t at = 0;
  std::uint64_t overlooked = 0;
  for (std::size_t turn = 0; turn <= batches; ++turn) {
    Batch next;
    while (turn < batches && next.hashes.size() < 1 + 150 * turn) {
      const HashAndCheck pair = pair_at(at++);
      next.hashes.push_back(pair.first);
      next.checks.push_back(pair.second);
      next.expected.push_back(model.try_emplace(pair, model.size()).first->second);
    }
    next.ids.resize(next.hashes.size());
    if (turn % 2 == 0) {
      interner.find({next.hashes, next.checks, next.ids}, next.unknown);
    } else {
      std::vector<Label> keys(next.ids.size());
      for (std::size_t index = 0; index < keys.size(); ++index)
        keys[index] = {unmix(std::exchange(next.hashes[index], 0)),
                       std::exchange(next.checks[index], 0)};
      interner.find(keys, next.hashes, next.checks, next.ids, next.unknown);
    }
    const std::size_t known = interner.count();
    for (const std::uint32_t index : next.unknown)
      overlooked += next.expected[index] < known ? 1 : 0;
    interner.insert({waiting.hashes, waiting.checks, waiting.ids}, waiting.unknown, fresh);
    ASSERT_EQ(waiting.ids, waiting.expected);
    ASSERT_EQ(fresh.size(), interner.count() - known);
    waiting = std::move(next);
  }
  EXPECT_EQ(interner.count(), model.size());
  EXPECT_LT(overlooked, at / 20) << "`find` may leave only pairs with equal hashes to `insert`";
}

TEST(Interner, NumbersSparseKeysAsAMapDoes) {
  Random random(1);
  expect_ids_of_a_map([&](auto) { return HashAndCheck(mix(mix(random.below(90'000))), 0); });
}

TEST(Interner, NumbersDenseKeysAsAMapDoes) {
  Random random(2);
  expect_ids_of_a_map([&](auto at) { return HashAndCheck(mix(random.below(1 + at)), 0); });
  expect_ids_of_a_map([&](auto at) { return HashAndCheck(mix(at % 70'000), 0); });
}

TEST(Interner, KeepsDenseKeysApartFromTheirLookalikes) {
  Random random(3);
  expect_ids_of_a_map([&](auto) {
    const std::uint64_t number = random.below(1 << 15) + (random.below(8) == 0 ? 1ULL << 32 : 0);
    return HashAndCheck(mix(number), random.below(8) == 0 ? 1 : 0);
  });
}

TEST(Interner, GrowsWithCrowdsAtBothEndsOfItsTable) {
  Random random(4);
  expect_ids_of_a_map(
      [&](auto) {
        const std::uint64_t hash = mix(random.below(6000));
        return HashAndCheck(hash % 8 == 0 ? hash >> 9 : hash % 8 == 1 ? ~(hash >> 9) : hash, 7);
      },
      15);
}

}  // namespace
}  // namespace cachescope::testing
