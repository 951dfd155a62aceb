#include "analyzers/curves/recency_stack.hpp"

#include <algorithm>

#include "support/error.hpp"
#include "support/prefetch.hpp"

namespace cachescope {
namespace {

using simd::no_slot;
using simd::Slot;

constexpr std::size_t lookahead = 32;
/// Taking a slot is so quick that a fetch from memory lasts for this many.
constexpr std::size_t records_ahead = 128;
/// Stands in a record for a size that does not fit there.
constexpr std::uint32_t huge_size = std::numeric_limits<std::uint32_t>::max();

/// Spare slots make compaction rare. They cost a bit each in objects, and nine bytes in bytes.
std::size_t slots_for(std::size_t objects, Unit unit) {
  constexpr std::size_t most = std::numeric_limits<Slot>::max();
  if (objects > most / 8 * 7) throw Error("too many objects for an exact curve; use --sample");
  if (unit == Unit::bytes) return std::min(most, (5 * objects / 2) + 512);
  return std::min(most, (4 * objects) + 2048);
}

}  // namespace

RecencyStack::RecencyStack(ObjectSet objects, StackMeasure measure)
    : objects_(objects),
      measure_(measure),
      slots_(slots_for(objects.count, measure.unit)),
      records_(objects.count + objects.size.size()),
      slot_of_{records_.data(), objects.count, objects.size.empty() ? 1U : 2U} {
  for (std::size_t object = 0; object < objects.size.size(); ++object) {
    records_[(2 * object) + 1] =
        static_cast<std::uint32_t>(std::min<std::uint64_t>(objects.size[object], huge_size));
  }
  if (measure.unit == Unit::bytes) {
    weighted_.emplace(slots_);
  } else {
    counted_.emplace(slots_);
  }
}

void RecencyStack::preload(std::span<const ObjectId> objects) {
  if (objects.empty()) return;
  for (std::size_t depth = 0; depth < objects.size(); ++depth) {
    prefetch_line(&slot_of_[objects[std::min(depth + lookahead, objects.size() - 1)]]);
    slot_of_[objects[depth]] = static_cast<Slot>(objects.size() - depth);
  }
  next_slot_ = objects.size() + 1;
  if (counted_) counted_->reset(objects.size());
  weigh(objects.size());
}

template <bool HasSizes>
void RecencyStack::take_slots(std::span<const ObjectId> objects, std::size_t count, Slot* from,
                              std::uint64_t* sizes) {
  const auto record_of = [records = records_.data()](std::size_t object) {
    return records + (HasSizes ? 2 * object : object);
  };
  const Slot floor = floor_;
  auto next = static_cast<Slot>(next_slot_);
  for (const ObjectId object : objects.first(std::min(count, records_ahead))) {
    prefetch_line(record_of(object));
  }
  for (std::size_t at = 0; at < count; ++at) {
    prefetch_line(record_of(objects[std::min(at + records_ahead, objects.size() - 1)]));
    std::uint32_t* record = record_of(objects[at]);
    from[at] = std::exchange(record[0], next++);
    if constexpr (HasSizes) {
      sizes[at] = record[1];
      if (record[1] == huge_size) [[unlikely]] {
        sizes[at] = objects_.size[objects[at]];
      }
    }
  }
  for (Slot& slot : std::span(from, count)) slot = slot > floor ? slot : no_slot;
  next_slot_ += count;
}

std::size_t RecencyStack::access_some(std::span<const ObjectId> objects, Distance* distances,
                                      std::uint64_t* sizes) {
  if (next_slot_ == slots_) compact();
  const std::size_t count = std::min({objects.size(), batch, slots_ - next_slot_});
  std::array<Slot, batch> from;
  if (objects_.size.empty()) {
    take_slots<false>(objects, count, from.data(), sizes);
  } else {
    take_slots<true>(objects, count, from.data(), sizes);
  }
  if (counted_) counted_->move_to_front({from.data(), count}, distances);
  if (weighted_) {
    const StackMeasure measure = measure_;
    std::array<std::uint64_t, batch> weights;
    for (std::size_t at = 0; at < count; ++at) {
      weights[at] = sizes[at] <= measure.largest_weighed ? sizes[at] : 0;
      from[at] = sizes[at] <= measure.largest_object ? from[at] : no_slot;
    }
    weighted_->move_to_front({from.data(), count}, weights.data(), distances);
  }
  raise_floor({from.data(), count}, distances);
  return count;
}

/// What lies below a slot that was found too deep only sinks further. Some accesses of each batch
/// are enough to keep the floor close.
void RecencyStack::raise_floor(std::span<const Slot> from, const Distance* distances) {
  constexpr std::size_t stride = 4;
  const Distance deepest = measure_.deepest;
  Slot floor = floor_;
  for (std::size_t at = 0; at < from.size(); at += stride) {
    floor = std::max(floor, from[at] * static_cast<Slot>(distances[at] > deepest));
  }
  floor_ = floor;
}

void RecencyStack::compact() {
  std::size_t live = 0;
  if (counted_) live = counted_->compact(slot_of_, floor_);
  if (weighted_) live = weighted_->compact(slot_of_, floor_);
  next_slot_ = live + 1;
  floor_ = no_slot;
  weigh(live);
}

void RecencyStack::weigh(std::size_t live) {
  if (!weighted_) return;
  weighted_->reset(live, [slot_of = slot_of_, sizes = objects_.size,
                          largest = measure_.largest_weighed](std::uint64_t* weights) {
    for (std::size_t object = 0; object < sizes.size(); ++object) {
      prefetch_line(weights + slot_of[std::min(object + lookahead, sizes.size() - 1)]);
      weights[slot_of[object]] = sizes[object] <= largest ? sizes[object] : 0;
    }
  });
}

}  // namespace cachescope
