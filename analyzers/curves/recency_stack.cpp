#include "analyzers/curves/recency_stack.hpp"

#include <algorithm>
#include <bit>

#include "support/error.hpp"
#include "support/prefetch.hpp"

namespace cachescope {
namespace {

using simd::no_slot;
using simd::Slot;

/// Spare slots make compaction rare. They cost a bit each in objects, and nine bytes in bytes.
std::size_t slots_for(std::size_t objects, Unit unit) {
  constexpr std::size_t most = std::numeric_limits<Slot>::max();
  if (objects > most / 8 * 7) throw Error("too many objects for an exact curve; use --sample");
  if (unit == Unit::bytes) return std::min(most, (2 * objects) + 256);
  return std::min(most, (6 * objects) + 2048);
}

}  // namespace

RecencyStack::RecencyStack(ObjectSet objects, StackMeasure measure)
    : objects_(objects),
      measure_(measure),
      slots_(slots_for(objects.count, measure.unit)),
      slot_of_(objects.count) {
  if (measure.unit == Unit::bytes) {
    weighted_.emplace(slots_);
  } else {
    counted_.emplace(slots_);
  }
}

std::uint64_t RecencyStack::weight_of(std::size_t object) const {
  return objects_.size[object] <= measure_.largest_weighed ? objects_.size[object] : 0;
}

void RecencyStack::preload(std::span<const ObjectId> objects) {
  if (objects.empty()) return;
  for (std::size_t depth = 0; depth < objects.size(); ++depth) {
    slot_of_[objects[depth]] = static_cast<Slot>(objects.size() - depth);
  }
  rebuild_tree(objects.size());
}

std::size_t RecencyStack::access_some(std::span<const ObjectId> objects, Distance* distances) {
  constexpr std::size_t lookahead = 32;
  if (next_slot_ == slots_) compact();
  const std::size_t count = std::min({objects.size(), batch, slots_ - next_slot_});
  std::array<Slot, batch> from;
  Slot* slot_of = slot_of_.data();
  const std::uint64_t* sizes = objects_.size.data();
  auto next = static_cast<Slot>(next_slot_);
  for (const ObjectId object : objects.first(std::min(count, lookahead))) {
    prefetch_line(slot_of + object);
  }
  for (std::size_t at = 0; at < count; ++at) {
    const ObjectId ahead = objects[std::min(at + lookahead, objects.size() - 1)];
    prefetch_line(slot_of + ahead);
    // Whoever takes the distances wants the sizes too.
    if (sizes != nullptr) prefetch_line(sizes + ahead);
    from[at] = std::exchange(slot_of[objects[at]], next++);
  }
  next_slot_ += count;
  if (counted_) counted_->move_to_front({from.data(), count}, distances);
  if (weighted_) {
    std::array<std::uint64_t, batch> weights;
    for (std::size_t at = 0; at < count; ++at) {
      const std::uint64_t size = sizes[objects[at]];
      weights[at] = size <= measure_.largest_weighed ? size : 0;
      from[at] = size <= measure_.largest_object ? from[at] : no_slot;
    }
    weighted_->move_to_front({from.data(), count}, weights.data(), distances);
  }
  return count;
}

/// Renumbers the live slots from 1, in order.
void RecencyStack::compact() {
  struct Word {
    std::uint64_t live;
    std::uint64_t live_before;
  };
  Buffer<Word> words((slots_ + 63) / 64);
  for (const Slot slot : slot_of_) words[slot / 64].live |= std::uint64_t{1} << (slot % 64);
  words[0].live |= 1;  // `no_slot` keeps its number
  std::size_t live = 0;
  for (Word& word : words) {
    word.live_before = live;
    live += std::popcount(word.live);
  }
  for (Slot& slot : slot_of_) {
    const Word& word = words[slot / 64];
    const std::uint64_t earlier = word.live & ((std::uint64_t{1} << (slot % 64)) - 1);
    slot = static_cast<Slot>(word.live_before + std::popcount(earlier));
  }
  rebuild_tree(live - 1);
}

void RecencyStack::rebuild_tree(std::size_t live) {
  next_slot_ = live + 1;
  if (counted_) counted_->reset(live);
  if (weighted_) {
    Buffer<std::uint64_t> weights(live + 1);
    for (std::size_t object = 0; object < slot_of_.size(); ++object) {
      weights[slot_of_[object]] = weight_of(object);
    }
    weighted_->reset({weights.data() + 1, live});
  }
}

}  // namespace cachescope
