#pragma once

#include <cstdint>
#include <functional>
#include <queue>
#include <vector>

#include "analyzers/simulation/simulator.hpp"
#include "analyzers/structures/fifo_queue.hpp"
#include "support/prefetch.hpp"

namespace cachescope {

/// Evicts the lowest priority, and among equals the least recently requested. `Pricing` gives
/// `price(id, requests since insertion, priority of the last victim)`, which a hit must not lower.
///
/// A hit only notes the new priority; the object is ranked anew when its old rank comes up. New
/// objects that arrive in rank order, as most do, wait in a FIFO and never enter the heap.
template <class Item, class Pricing>
class PriorityCache {
 public:
  static constexpr StateCost cost = {.per_object = 24, .per_resident = 96};

  PriorityCache(const CacheSetup& setup, const Configuration& /*configuration*/)
      : capacity_(setup.capacity), pricing_(setup), states_(setup.objects.count()) {}

  void prefetch(ObjectId object) const { prefetch_line(&states_[object]); }
  std::uint64_t occupancy() const { return used_; }

  bool access(Item item) {
    State& state = states_[item.id];
    const bool is_hit = state.requests > 0;
    if (!is_hit) {
      for (used_ += item.size(); used_ > capacity_;) evict();
    }
    state.rank = {pricing_.price(item, ++state.requests, victim_priority_), ++clock_};
    if (is_hit) return true;
    const Ranked ranked = {state.rank, item};
    if (in_order_.empty() || ranked > in_order_.newest()) {
      in_order_.push(ranked);
    } else {
      heap_.push(ranked);
    }
    return false;
  }

 private:
  struct Rank {
    double priority;
    std::uint64_t time;
  };
  struct State {
    Rank rank;
    std::uint64_t requests;  // 0 for an object that is not resident
  };
  struct Ranked {
    Rank rank;
    Item item;

    bool operator>(const Ranked& other) const {
      return rank.priority != other.rank.priority ? rank.priority > other.rank.priority
                                                  : rank.time > other.rank.time;
    }
  };

  Ranked pop_lowest() {
    if (heap_.empty() || (!in_order_.empty() && heap_.top() > in_order_.oldest())) {
      prefetch(in_order_.upcoming().item.id);
      return in_order_.pop();
    }
    const Ranked lowest = heap_.top();
    heap_.pop();
    prefetch(heap_.empty() ? 0 : heap_.top().item.id);
    return lowest;
  }

  void evict() {
    Ranked victim = pop_lowest();
    for (; states_[victim.item.id].rank.time != victim.rank.time; victim = pop_lowest()) {
      heap_.push({states_[victim.item.id].rank, victim.item});
    }
    states_[victim.item.id].requests = 0;
    victim_priority_ = victim.rank.priority;
    used_ -= victim.item.size();
  }

  std::uint64_t capacity_;
  std::uint64_t used_ = 0;
  std::uint64_t clock_ = 0;
  double victim_priority_ = 0;
  Pricing pricing_;
  Buffer<State> states_;
  FifoQueue<Ranked> in_order_;
  std::priority_queue<Ranked, std::vector<Ranked>, std::greater<>> heap_;
};

}  // namespace cachescope
