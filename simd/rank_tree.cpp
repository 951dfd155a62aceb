#include "simd/rank_tree.hpp"

#include <algorithm>
#include <vector>

#include "support/prefetch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/rank_tree.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace cachescope::simd::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr std::size_t lookahead = 32;

/// Row c has all bits set in the lanes before c.
template <class T, std::size_t Fanout>
alignas(64) constexpr auto earlier_lanes = [] {
  std::array<T, Fanout * Fanout> rows{};
  for (std::size_t lane = 0; lane < rows.size(); ++lane) {
    if (lane % Fanout < lane / Fanout) rows[lane] = std::numeric_limits<T>::max();
  }
  return rows;
}();

/// Adds `amount` to the entry of every earlier sibling of `child`, and returns the child's own.
template <std::size_t Fanout, class T>
HWY_INLINE T add_before(T* level, std::size_t child, T amount) {
  const hn::CappedTag<T, Fanout> tag;
  T* node = level + (child & ~(Fanout - 1));
  const T* mask = earlier_lanes<T, Fanout>.data() + (child % Fanout * Fanout);
  const T own = level[child];
  for (std::size_t lane = 0; lane < Fanout; lane += hn::Lanes(tag)) {
    const auto change = hn::And(hn::Load(tag, mask + lane), hn::Set(tag, amount));
    hn::Store(hn::Add(hn::Load(tag, node + lane), change), tag, node + lane);
  }
  return own;
}

/// The moves that vacate a slot. The others leave the tree as it is.
struct Moves {
  HWY_INLINE Moves(std::span<const Slot> from, std::uint64_t* depths) {
    std::size_t found = 0;
    for (std::size_t at = 0; at < from.size(); ++at) {
      slot[found] = from[at];
      index[found] = static_cast<std::uint16_t>(at);
      found += from[at] != no_slot ? 1 : 0;
    }
    count = found;
    std::fill_n(slot.begin() + count, lookahead, no_slot);
    std::fill_n(depths, from.size(), infinite_depth);
  }

  std::array<Slot, most_moves + lookahead> slot;
  std::array<std::uint16_t, most_moves> index;
  std::size_t count;
};

template <std::size_t WideLevels>
void move_counted_at_height(const RankTree::Levels levels, std::size_t next,
                            std::span<const Slot> from, std::uint64_t* depths) {
  const Moves moves(from, depths);
  for (std::size_t move = 0, count = moves.count; move < count; ++move) {
    if constexpr (WideLevels > 1) {
      const std::size_t ahead = moves.slot[move + lookahead];
      prefetch_line(levels.vacated + (ahead >> 6));
      prefetch_line(levels.narrow[0] + (ahead >> 6));
    }
    const std::size_t slot = moves.slot[move];
    std::uint64_t& word = levels.vacated[slot >> 6];
    std::size_t vacated = __builtin_popcountll(word >> (slot & 63));
    word |= std::uint64_t{1} << (slot & 63);
    vacated += add_before<16, std::uint16_t>(levels.narrow[0], slot >> 6, 1);
    vacated += add_before<16, std::uint16_t>(levels.narrow[1], slot >> 10, 1);
    for (std::size_t level = 0; level != WideLevels; ++level) {
      vacated += add_before<16, std::uint32_t>(levels.wide[level], slot >> (14 + 4 * level), 1);
    }
    const std::size_t at = moves.index[move];
    depths[at] = next + at - slot - vacated;
  }
}

void move_counted(const RankTree::Levels& levels, std::size_t next, std::span<const Slot> from,
                  std::uint64_t* depths) {
  constexpr std::array by_height = {move_counted_at_height<0>, move_counted_at_height<1>,
                                    move_counted_at_height<2>, move_counted_at_height<3>,
                                    move_counted_at_height<4>, move_counted_at_height<5>};
  by_height[levels.wide_count](levels, next, from, depths);
}

/// The new slots, from `next` on, are taken already. A slot's entry changes only after that of its
/// own move was read.
void move_weighted(const WeightedRankTree::Levels& tree, std::size_t next,
                   std::span<const Slot> from, const std::uint64_t* weights,
                   std::uint64_t* depths) {
  const WeightedRankTree::Levels levels = tree;
  const std::size_t height = levels.count;
  const Moves moves(from, depths);
  for (std::size_t move = 0, count = moves.count; move < count; ++move) {
    const std::size_t ahead = moves.slot[move + lookahead];
    prefetch_line(levels.sums[0] + ahead);
    prefetch_line(levels.sums[1] + (ahead >> 3));
    prefetch_line(levels.sums[2] + (ahead >> 6));
    const std::size_t slot = moves.slot[move];
    const std::size_t at = moves.index[move];
    const std::uint64_t weight = weights[at];
    std::uint64_t depth = levels.sums[0][next + at];
#pragma GCC unroll 11
    for (std::size_t level = 0; level < levels.sums.size(); ++level) {
      if (level == height) break;
      depth -= add_before<8>(levels.sums[level], slot >> (3 * level), weight);
    }
    depths[at] = depth;
  }
}

/// Replaces each slot by its rank among the live ones: those above `floor` and below `next` that
/// `vacated` does not have.
std::size_t renumber(const std::uint64_t* vacated, Slot floor, Slot next, SlotColumn slots) {
  struct Word {
    std::uint64_t live;
    std::uint64_t live_before;
  };
  const auto up_to = [](std::size_t slot) { return ~std::uint64_t{0} >> (63 - (slot & 63)); };
  const std::size_t first_word = floor >> 6;
  const std::size_t last_word = (next - 1) >> 6;
  Buffer<Word> words(last_word + 1 - first_word);
  std::size_t live = 0;
  for (std::size_t word = first_word; word <= last_word; ++word) {
    std::uint64_t bits = ~vacated[word];
    if (word == first_word) bits &= ~up_to(floor);
    if (word == last_word) bits &= up_to(next - 1);
    words[word - first_word] = {bits, live};
    live += __builtin_popcountll(bits);
  }
  const auto word_of = [&](Slot slot) { return &words[(std::max(slot, floor) >> 6) - first_word]; };
  for (std::size_t object = 0; object < slots.count; ++object) {
    prefetch_line(word_of(slots[std::min(object + (2 * lookahead), slots.count - 1)]));
    const Slot slot = std::max(slots[object], floor);
    const Word& word = *word_of(slot);
    slots[object] =
        static_cast<Slot>(word.live_before + __builtin_popcountll(word.live & up_to(slot)));
  }
  return live;
}

}  // namespace
}  // namespace cachescope::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cachescope::simd {
namespace {

HWY_EXPORT(move_counted);
HWY_EXPORT(move_weighted);
HWY_EXPORT(renumber);

/// Where each level starts in one array, and where the last ends. Levels are added until one node
/// covers `children`, and there are at least `fewest`.
std::vector<std::size_t> level_starts(std::size_t children, std::size_t fanout, std::size_t fewest,
                                      std::size_t most) {
  std::vector<std::size_t> starts = {0};
  while (starts.size() <= most && (children > 1 || starts.size() <= fewest)) {
    children = (children + fanout - 1) / fanout;
    starts.push_back(starts.back() + (children * fanout));
  }
  return starts;
}

template <class T, std::size_t Most>
std::size_t lay_out(std::size_t children, std::size_t fanout, std::size_t fewest,
                    Buffer<T>& storage, std::array<T*, Most>& levels) {
  const std::vector<std::size_t> starts = level_starts(children, fanout, fewest, Most);
  storage = Buffer<T>(starts.back());
  for (std::size_t level = 0; level + 1 < starts.size(); ++level) {
    levels[level] = storage.data() + starts[level];
  }
  return starts.size() - 1;
}

}  // namespace

RankTree::RankTree(std::size_t slots) : vacated_((slots + 63) >> 6) {
  levels_.vacated = vacated_.data();
  lay_out(vacated_.size(), 16, 2, narrow_, levels_.narrow);
  levels_.wide_count = lay_out((vacated_.size() + 255) >> 8, 16, 0, wide_, levels_.wide);
}

void RankTree::reset(std::size_t live) {
  std::ranges::fill(vacated_, 0);
  std::ranges::fill(narrow_, 0);
  std::ranges::fill(wide_, 0);
  next_ = static_cast<Slot>(live + 1);
}

std::size_t RankTree::compact(SlotColumn slots, Slot floor) {
  const std::size_t live = HWY_DYNAMIC_DISPATCH(renumber)(vacated_.data(), floor, next_, slots);
  reset(live);
  return live;
}

void RankTree::move_to_front(std::span<const Slot> from, std::uint64_t* depths) {
  HWY_DYNAMIC_DISPATCH(move_counted)(levels_, next_, from, depths);
  next_ += static_cast<Slot>(from.size());
}

std::uint64_t RankTree::depth_of(Slot slot) const {
  std::uint64_t vacated = __builtin_popcountll(levels_.vacated[slot >> 6] >> (slot & 63));
  vacated += levels_.narrow[0][slot >> 6] + levels_.narrow[1][slot >> 10];
  for (std::size_t level = 0; level < levels_.wide_count; ++level)
    vacated += levels_.wide[level][slot >> (14 + (4 * level))];
  return next_ - slot - vacated;
}

WeightedRankTree::WeightedRankTree(std::size_t slots) {
  levels_.count = lay_out(slots, 8, 3, sums_, levels_.sums);
}

void WeightedRankTree::reset(std::size_t live, const std::function<void(std::uint64_t*)>& weigh) {
  if (next_ > 1) std::fill(levels_.sums[1], sums_.end(), 0);
  weigh(levels_.sums[0]);
  next_ = 1;
  appended_ = 0;
  append({levels_.sums[0] + 1, live});
}

std::size_t WeightedRankTree::compact(SlotColumn slots, Slot floor) const {
  Buffer<std::uint64_t> vacated((std::size_t{next_} + 63) >> 6);
  std::ranges::fill(vacated, ~std::uint64_t{0});
  for (std::size_t object = 0; object < slots.count; ++object) {
    vacated[slots[object] >> 6] &= ~(std::uint64_t{1} << (slots[object] & 63));
  }
  return HWY_DYNAMIC_DISPATCH(renumber)(vacated.data(), floor, next_, slots);
}

void WeightedRankTree::append(std::span<const std::uint64_t> weights) {
  std::uint64_t* entry = levels_.sums[0] + next_;
  std::uint64_t appended = appended_;
  for (const std::uint64_t weight : weights) *entry++ = std::exchange(appended, appended + weight);
  appended_ = appended;
  next_ += static_cast<Slot>(weights.size());
}

void WeightedRankTree::move_to_front(std::span<const Slot> from, const std::uint64_t* weights,
                                     std::uint64_t* depths) {
  const Slot first = next_;
  append({weights, from.size()});
  HWY_DYNAMIC_DISPATCH(move_weighted)(levels_, first, from, weights, depths);
}

}  // namespace cachescope::simd
#endif
