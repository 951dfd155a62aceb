#include <gtest/gtest.h>

#include <algorithm>
#include <deque>
#include <set>

#include "analyzers/simulation/simulator.hpp"
#include "analyzers/structures/radix_queue.hpp"
#include "analyzers/structures/recency_queues.hpp"
#include "analyzers/structures/shared_recency_log.hpp"
#include "support/random.hpp"

namespace cachescope {
namespace {

/// Positions wrap every 8,192 steps here, so evicted objects' places must be purged in time.
TEST(RecencyQueues, MatchPlainListsThroughGrowthCompactionAndWrapping) {
  constexpr std::size_t objects = 20'000;
  RecencyQueues<CountedItem, 2, 19> queues(objects);
  std::array<std::deque<ObjectId>, 3> lists;
  std::vector<unsigned> holder(objects);
  Random random(1);
  for (std::size_t step = 0; step < 100'000; ++step) {
    const auto object = static_cast<ObjectId>(random.below(step % 2 == 0 ? 100 : objects));
    ASSERT_EQ(queues.find(object), holder[object]) << step;
    if (holder[object] != 0) {
      queues.erase(holder[object], {object});
      std::erase(lists[holder[object]], object);
    }
    const unsigned number = holder[object] = 1 + static_cast<unsigned>(random.below(2));
    if (number == 2 && random.below(4) == 0) {
      queues.push_oldest(number, {object});
      lists[number].push_front(object);
    } else {
      queues.push(number, {object});
      lists[number].push_back(object);
    }
    for (const std::size_t limit = step / 5000 % 2 == 0 ? 450 : 0; lists[number].size() > limit;) {
      const ObjectId evicted = (number == 1 ? queues.pop(1) : queues.pop_and_forget(2)).id;
      ASSERT_EQ(evicted, lists[number].front()) << step;
      holder[evicted] = 0;
      lists[number].pop_front();
    }
    ASSERT_EQ(queues.weight(number), lists[number].size());
  }
}

TEST(SharedRecencyLog, ForgetsDroppedObjectsWhenPlacesWrap) {
  using Log = SharedRecencyLog<CountedItem>;
  constexpr std::size_t objects = 3000;
  Log log(objects, UINT32_MAX - 8000);
  Log::Cursor cursor(5);
  std::deque<ObjectId> lru;
  Random random(2);
  for (int step = 0; step < 20'000; ++step) {
    if (log.is_full()) {
      log.compact();
      cursor.word = 0;
    }
    const auto object = static_cast<ObjectId>(random.below(1 + random.below(objects)));
    ASSERT_EQ(log.take(object), (Log::Membership{0, std::erase(lru, object) > 0 ? 32U : 0U, 0}))
        << step;
    log.append({object}, {0, 32, 0});
    lru.push_back(object);
    if (lru.size() <= 100) continue;
    ASSERT_EQ(log[log.pop(1, cursor)].id, lru.front());
    lru.pop_front();
  }
}

struct Keyed {
  std::uint64_t high;
  std::uint64_t low;

  Uint128 key() const { return Uint128{high} << 64 | low; }
};

TEST(RadixQueue, MatchesASortedSetWithTiesLeapsAndKeysBelowTheLastTaken) {
  RadixQueue<Keyed> queue;
  std::set<std::pair<std::uint64_t, std::uint64_t>> model;
  Random random(3);
  std::uint64_t last_taken = 0;
  for (std::uint64_t step = 0; step < 100'000; ++step) {
    const bool is_growing = step / 10'000 % 2 == 0;
    if (random.below(10) < (is_growing ? 7 : 2)) {
      // Half of the leaps are 0, which leaves the order to the low word.
      const std::uint64_t leap = (random.next() >> (8 + random.below(56))) * random.below(2);
      const Keyed entry = {random.below(50) == 0 ? leap : last_taken + leap,
                           step % 3 == 0 ? mix(step) : step};
      if (model.emplace(entry.high, entry.low).second) queue.push(entry);
      continue;
    }
    const Keyed* lowest = queue.lowest([](const Keyed&) {});
    ASSERT_EQ(lowest == nullptr, model.empty()) << step;
    if (lowest == nullptr) continue;
    ASSERT_EQ(std::pair(lowest->high, lowest->low), *model.begin()) << step;
    last_taken = lowest->high;
    queue.pop();
    model.erase(model.begin());
  }
}

}  // namespace
}  // namespace cachescope
