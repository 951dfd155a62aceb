#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "support/prefetch.hpp"
#include "traces/objects.hpp"

namespace cachescope {

/// For each tenant, a queue of some of its objects from oldest to newest.
///
/// As in `RecencyQueues`, a queue is a ring that is only appended to, and taking an object out sets
/// one bit. These are made for thousands of queues: the rings start small and share one block of
/// huge pages. An object that leaves has its word written, so the word can hold a tag meanwhile.
class TenantQueues {
 public:
  struct Entry {
    ObjectId id;
    std::uint64_t size;
  };

  explicit TenantQueues(const Objects& objects);

  bool contains(ObjectId object) const { return words_[object] >= queued; }
  /// Of an object that is in no queue: what it was given when it left, or 0.
  std::uint32_t tag(ObjectId object) const { return words_[object]; }
  /// Below 2^31, for an object that has just left.
  void set_tag(ObjectId object, std::uint32_t tag) { words_[object] = tag; }
  /// The sum of the entries' sizes.
  std::uint64_t weight(TenantId tenant) const { return queues_[tenant].weight; }

  void prefetch(TenantId tenant, ObjectId object) const {
    prefetch_line(&words_[object]);
    prefetch_line(&queues_[tenant]);
  }
  /// Best some time after `prefetch`.
  void prefetch_ring(TenantId tenant, ObjectId object) const {
    const Queue& queue = queues_[tenant];
    prefetch_line(&slots_[queue.slot(queue.tail)]);
    const std::uint32_t place = contains(object) ? words_[object] : queue.head;
    prefetch_line(&holes_[queue.slot(place) / 64]);
  }

  void push(TenantId tenant, Entry entry) {
    Queue& queue = queues_[tenant];
    if (queue.tail - queue.head > queue.mask) [[unlikely]]
      rebuild(queue);
    slots_[queue.slot(queue.tail)] = {entry.id,
                                      static_cast<std::uint32_t>(std::min(entry.size, too_large))};
    words_[entry.id] = queued | queue.tail++;
    queue.weight += entry.size;
    ++queue.count;
  }
  /// The caller must then push the object or set its tag.
  void erase(TenantId tenant, Entry entry) {
    Queue& queue = queues_[tenant];
    const std::size_t slot = queue.slot(words_[entry.id]);
    holes_[slot / 64] |= std::uint64_t{1} << slot % 64;
    queue.weight -= entry.size;
    --queue.count;
  }
  /// Takes out the oldest entry of a queue that is not empty. The caller must then set its tag.
  Entry pop(TenantId tenant) {
    Queue& queue = queues_[tenant];
    const Slot slot = take_oldest(queue);
    const Entry entry{slot.id, slot.size == too_large ? sizes_[slot.id] : slot.size};
    queue.weight -= entry.size;
    --queue.count;
    return entry;
  }

 private:
  static constexpr std::uint32_t queued = 1U << 31;
  static constexpr std::uint64_t too_large = std::numeric_limits<std::uint32_t>::max();

  struct Slot {
    ObjectId id;
    std::uint32_t size;
  };
  struct alignas(32) Queue {
    /// Where its ring starts among the slots: a multiple of 64.
    std::size_t ring = 0;
    std::uint64_t weight = 0;
    std::uint32_t head = 0;
    std::uint32_t tail = 0;
    std::uint32_t mask = 0;
    std::uint32_t count = 0;

    std::size_t slot(std::uint32_t place) const { return ring + (place & mask); }
  };

  Slot take_oldest(Queue& queue) {
    for (;;) {
      const std::size_t first = queue.slot(queue.head);
      std::uint64_t& holes = holes_[first / 64];
      const std::uint64_t onwards = ~std::uint64_t{0} << first % 64;
      std::uint64_t live = ~holes & onwards;
      if (live == 0) [[unlikely]] {
        holes &= ~onwards;
        queue.head += 64 - queue.head % 64;
        continue;
      }
      const Slot* slots = &slots_[first - first % 64];
      const auto oldest = static_cast<std::uint32_t>(std::countr_zero(live));
      holes &= ~(onwards & (live ^ (live - 1)));
      queue.head += oldest - queue.head % 64 + 1;
      // The word of the entry that is four evictions away, and the slots beyond it.
      for (int skipped = 0; skipped < 4; ++skipped) live &= live - 1;
      prefetch_line(&words_[slots[std::countr_zero(live | std::uint64_t{1} << 63)].id]);
      prefetch_line(&slots_[queue.slot(queue.head + 24)]);
      return slots[oldest];
    }
  }

  /// Closes the holes, in a ring with three to six slots for each entry.
  void rebuild(Queue& queue);
  std::size_t allocate_ring(std::size_t length);

  Buffer<std::uint32_t> words_;
  std::span<const std::uint64_t> sizes_;
  std::vector<Queue> queues_;
  Buffer<Slot> slots_;
  /// A bit per slot, set only between a head and a tail.
  Buffer<std::uint64_t> holes_;
  std::size_t allocated_ = 0;
  /// By the logarithm of their length.
  std::array<std::vector<std::size_t>, 32> free_rings_;
};

}  // namespace cachescope
