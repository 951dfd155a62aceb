#pragma once

#include <bit>
#include <cstdint>
#include <utility>

#include "analyzers/simulation/simulator.hpp"
#include "analyzers/structures/fifo_queue.hpp"
#include "analyzers/structures/radix_queue.hpp"
#include "support/prefetch.hpp"

namespace cachescope {

/// Evicts the lowest priority, and among equals the least recently requested. `Pricing` gives
/// `price(id, requests since insertion, priority of the last victim)`, which is positive, and which
/// a hit must not lower.
///
/// A hit only notes the new priority; the object is ranked anew when its old rank comes up. New
/// objects that arrive in rank order, as most do, wait in a FIFO and are never sorted.
template <class Item, class Pricing>
class PriorityCache {
 public:
  static constexpr StateCost cost = {.per_resident = 128};

  PriorityCache(const CacheSetup& setup, const Configuration& /*configuration*/)
      : capacity_(setup.capacity), pricing_(setup), states_(setup.objects.count()) {}

  void prefetch(ObjectId object) const { prefetch_line(&states_[object]); }
  void prefetch_next(ObjectId object) const { prefetch_line(&records_[states_[object]]); }
  std::uint64_t occupancy() const { return used_; }

  bool access(Item item) {
    std::uint32_t& state = states_[item.id];
    if (state != absent) {
      if (state == never_hit) state = new_record();
      Record& record = records_[state];
      record.rank = rank_now(item, ++record.requests);
      return true;
    }
    for (used_ += item.size(); used_ > capacity_;) evict();
    state = never_hit;
    const Ranked ranked = {rank_now(item, 1), item};
    if (in_order_.empty() || ranked.key() > in_order_.newest().key()) {
      in_order_.push(ranked);
    } else {
      others_.push(ranked);
    }
    return false;
  }

 private:
  /// An object's state is one of these, or else the index of its record.
  enum : std::uint32_t { absent, never_hit, first_record };

  struct Rank {
    double priority;
    std::uint64_t time;
  };
  /// Only of residents that were hit, which keeps the table of all objects small.
  struct alignas(32) Record {
    Rank rank;
    std::uint64_t requests;
    std::uint32_t next_free;
  };
  struct Ranked {
    Rank rank;
    Item item;

    /// The bits of a positive double order as it does.
    Uint128 key() const {
      return Uint128{std::bit_cast<std::uint64_t>(rank.priority)} << 64 | rank.time;
    }
  };

  Rank rank_now(Item item, std::uint64_t requests) {
    return {pricing_.price(item, requests, victim_priority_), ++clock_};
  }

  std::uint32_t new_record() {
    std::uint32_t index = free_record_;
    if (index != absent) {
      free_record_ = records_[index].next_free;
    } else {
      index = records_made_++;
      if (index == records_.size()) records_.resize(2 * records_.size());
    }
    records_[index].requests = 1;
    return index;
  }

  Ranked pop_lowest() {
    const Ranked* other = others_.lowest([&](const Ranked& soon) { prefetch(soon.item.id); });
    if (other == nullptr || (!in_order_.empty() && other->key() > in_order_.oldest().key())) {
      prefetch(in_order_.upcoming().item.id);
      return in_order_.pop();
    }
    const Ranked lowest = *other;
    others_.pop();
    prefetch_next(others_.upcoming().item.id);
    return lowest;
  }

  void evict() {
    Ranked victim = pop_lowest();
    for (; states_[victim.item.id] != never_hit; victim = pop_lowest()) {
      const std::uint32_t index = states_[victim.item.id];
      Record& record = records_[index];
      if (record.rank.time == victim.rank.time) {
        record.next_free = std::exchange(free_record_, index);
        break;
      }
      others_.push({record.rank, victim.item});
    }
    states_[victim.item.id] = absent;
    victim_priority_ = victim.rank.priority;
    used_ -= victim.item.size();
  }

  std::uint64_t capacity_;
  std::uint64_t used_ = 0;
  std::uint64_t clock_ = 0;
  double victim_priority_ = 0;
  Pricing pricing_;
  std::uint32_t records_made_ = first_record;
  std::uint32_t free_record_ = absent;
  Buffer<std::uint32_t> states_;
  Buffer<Record> records_{64};
  FifoQueue<Ranked> in_order_;
  RadixQueue<Ranked> others_;
};

}  // namespace cachescope
