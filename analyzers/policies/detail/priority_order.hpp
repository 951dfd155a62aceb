#pragma once

#include <bit>
#include <cstdint>
#include <optional>
#include <utility>

#include "analyzers/simulation/cache.hpp"
#include "analyzers/structures/fifo_queue.hpp"
#include "analyzers/structures/radix_queue.hpp"
#include "support/prefetch.hpp"

namespace cachescope {

/// Evicts the lowest priority, and among equals the least recently requested. `Pricing` gives
/// `price(id, requests since insertion, priority of the last victim)`, which is positive, and which
/// a hit lowers only where the object has grown.
///
/// A hit only notes the new priority; the object is ranked anew when its old rank comes up. New
/// objects that arrive in rank order, as most do, wait in a FIFO and are never sorted. An erased
/// object's rank stays behind, void, until it comes up or the queues are rebuilt.
template <class Item, class Pricing>
class PriorityOrder {
  static constexpr bool changes = std::same_as<Item, ChangingItem>;

 public:
  static constexpr StateCost cost = {.per_resident = 128};

  PriorityOrder(const CacheSetup& setup, const Configuration& /*configuration*/)
      : PriorityOrder(setup.objects.count(), Pricing(setup)) {}
  PriorityOrder(std::size_t objects, Pricing pricing)
      : pricing_(std::move(pricing)), states_(objects) {}

  void prefetch(ObjectId object) const { prefetch_line(&states_[object]); }
  void prefetch_next(ObjectId object) const { prefetch_line(&records_[states_[object]]); }
  /// Two loads in a row from memory need more than the usual distance.
  void prefetch(const RequestBlock& block, std::size_t index) const {
    if (index + 2 * prefetch_distance >= block.length()) return;
    prefetch(block.object[index + 2 * prefetch_distance]);
    prefetch_next(block.object[index + prefetch_distance / 2]);
  }
  bool contains(ObjectId object) const { return states_[object] != absent; }
  void set_capacity(std::uint64_t /*capacity*/) {}

  void on_hit(Item item) {
    std::uint32_t& state = states_[item.id];
    if (state == never_hit) state = new_record();
    Record& record = records_[state];
    [[maybe_unused]] const double before = record.rank.priority;
    record.rank = rank_now(item, ++record.requests);
    if constexpr (changes) {
      if (record.rank.priority >= before) return;
      requeue(record, item);
      count_void();
    }
  }
  void insert(Item item) {
    const Ranked ranked = {rank_now(item, 1), item};
    states_[item.id] = never_hit;
    if constexpr (changes) {
      states_[item.id] = new_record();
      Record& record = records_[states_[item.id]];
      record.rank = ranked.rank;
      record.queued = {ranked.rank.time, item};
    }
    if (in_order_.empty() || ranked.key() > in_order_.newest().key()) {
      in_order_.push(ranked);
    } else {
      others_.push(ranked);
    }
  }

  Item evict() {
    Ranked victim = pop_lowest();
    for (; !is_current(victim); victim = pop_lowest()) rank_anew(victim);
    const std::uint32_t state = std::exchange(states_[victim.item.id], absent);
    if constexpr (changes) victim.item = records_[state].queued.item;
    if (state != never_hit) free_record(state);
    victim_priority_ = victim.rank.priority;
    return victim.item;
  }
  void erase(Item stored) {
    free_record(std::exchange(states_[stored.id], absent));
    count_void();
  }
  void resize(Item stored, std::uint64_t size) {
    records_[states_[stored.id]].queued.item.bytes = size;
  }

 protected:
  Pricing& pricing() { return pricing_; }
  const Pricing& pricing() const { return pricing_; }
  /// That of the next victim, if there is one.
  std::optional<double> lowest_priority() {
    for (;; rank_anew(pop_lowest())) {
      const Ranked* other = lowest_of_others();
      if (other == nullptr && in_order_.empty()) return std::nullopt;
      const Ranked& lowest = is_in_order_lowest(other) ? in_order_.oldest() : *other;
      if (is_current(lowest)) return lowest.rank.priority;
    }
  }

 private:
  /// An object's state is one of these, or else the index of its record.
  enum : std::uint32_t { absent, never_hit, first_record };

  struct Rank {
    double priority;
    std::uint64_t time;
  };
  /// The time of the one rank in the queues that is not void; 0 in a free record.
  struct Queued {
    std::uint64_t time;
    Item item;
  };
  struct Nothing {};
  /// Where nothing changes, only of residents that were hit, which keeps the table of all objects
  /// small.
  struct alignas(32) Record {
    Rank rank;
    std::uint64_t requests;
    std::uint32_t next_free;
    [[no_unique_address]] std::conditional_t<changes, Queued, Nothing> queued;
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

  bool is_current(const Ranked& ranked) const {
    const std::uint32_t state = states_[ranked.item.id];
    return state == never_hit || records_[state].rank.time == ranked.rank.time;
  }
  /// Replaces a rank that has come up and is not current, unless it is void.
  void rank_anew(const Ranked& old) {
    Record& record = records_[states_[old.item.id]];
    if constexpr (!changes) {
      requeue(record, old.item);
    } else if (record.queued.time == old.rank.time) {
      requeue(record, record.queued.item);
    } else {
      --void_ranks_;
    }
  }

  const Ranked* lowest_of_others() {
    return others_.lowest([&](const Ranked& soon) { prefetch(soon.item.id); });
  }
  bool is_in_order_lowest(const Ranked* other) const {
    return other == nullptr || (!in_order_.empty() && other->key() > in_order_.oldest().key());
  }
  Ranked pop_lowest() {
    const Ranked* other = lowest_of_others();
    if (is_in_order_lowest(other)) {
      prefetch(in_order_.upcoming().item.id);
      return in_order_.pop();
    }
    const Ranked lowest = *other;
    others_.pop();
    prefetch_next(others_.upcoming().item.id);
    return lowest;
  }

  void free_record(std::uint32_t index) {
    records_[index].next_free = std::exchange(free_record_, index);
    if constexpr (changes) records_[index].queued.time = 0;
  }

  void requeue(Record& record, Item item) {
    if constexpr (changes) record.queued.time = record.rank.time;
    others_.push({record.rank, item});
  }

  [[gnu::noinline]] void count_void() {
    if (++void_ranks_ < 2 * std::uint64_t{records_made_}) return;
    void_ranks_ = 0;
    in_order_ = {};
    others_ = {};
    for (Record& record : std::span(records_).first(records_made_)) {
      if (record.queued.time != 0) requeue(record, record.queued.item);
    }
  }

  std::uint64_t void_ranks_ = 0;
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
