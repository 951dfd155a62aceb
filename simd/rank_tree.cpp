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

constexpr std::size_t lookahead = 16;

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

/// Slot 0 has no earlier sibling at any level, so first accesses need no branch of their own.
HWY_INLINE std::uint64_t unless_first(std::size_t slot, std::uint64_t depth) {
  return (depth | (std::uint64_t{0} - (slot == no_slot ? 1 : 0))) & infinite_depth;
}

template <std::size_t WideLevels>
void move_counted_at_height(const RankTree::Levels levels, std::size_t next,
                            std::span<const Slot> from, std::uint64_t* depths) {
  for (std::size_t at = 0; at < from.size(); ++at) {
    if constexpr (WideLevels > 1) {
      const std::size_t ahead = from[std::min(at + lookahead, from.size() - 1)];
      prefetch_line(levels.vacated + (ahead >> 6));
      prefetch_line(levels.narrow[0] + (ahead >> 6));
    }
    const std::size_t slot = from[at];
    std::uint64_t& word = levels.vacated[slot >> 6];
    std::size_t vacated = __builtin_popcountll(word >> (slot & 63));
    word |= std::uint64_t{1} << (slot & 63);
    vacated += add_before<16, std::uint16_t>(levels.narrow[0], slot >> 6, 1);
    vacated += add_before<16, std::uint16_t>(levels.narrow[1], slot >> 10, 1);
    for (std::size_t level = 0; level != WideLevels; ++level) {
      vacated += add_before<16, std::uint32_t>(levels.wide[level], slot >> (14 + 4 * level), 1);
    }
    depths[at] = unless_first(slot, next + at - slot - vacated);
  }
}

void move_counted(const RankTree::Levels& levels, std::size_t next, std::span<const Slot> from,
                  std::uint64_t* depths) {
  constexpr std::array by_height = {move_counted_at_height<0>, move_counted_at_height<1>,
                                    move_counted_at_height<2>, move_counted_at_height<3>,
                                    move_counted_at_height<4>, move_counted_at_height<5>};
  by_height[levels.wide_count](levels, next, from, depths);
}

/// `to_come` is the weight of the new slots, which are filled already: a query takes off those
/// that are later than its own.
void move_weighted(const WeightedRankTree::Levels& tree, std::uint64_t to_come,
                   std::span<const Slot> from, const std::uint64_t* weights,
                   std::uint64_t* depths) {
  const WeightedRankTree::Levels levels = tree;
  const std::size_t height = levels.count;
  for (std::size_t at = 0; at < from.size(); ++at) {
    const std::size_t ahead = from[std::min(at + lookahead, from.size() - 1)];
    prefetch_line(levels.sums[0] + ahead);
    prefetch_line(levels.sums[1] + (ahead >> 3));
    prefetch_line(levels.sums[2] + (ahead >> 6));
    const std::uint64_t weight = weights[at];
    const std::size_t slot = from[at];
    to_come -= weight;
    std::uint64_t later = 0;
#pragma GCC unroll 11
    for (std::size_t level = 0; level < levels.sums.size(); ++level) {
      if (level == height) break;
      later += add_before<8>(levels.sums[level], slot >> (3 * level), 0 - weight);
    }
    depths[at] = unless_first(slot, later - to_come);
  }
}

}  // namespace
}  // namespace cachescope::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cachescope::simd {
namespace {

HWY_EXPORT(move_counted);
HWY_EXPORT(move_weighted);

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

void RankTree::move_to_front(std::span<const Slot> from, std::uint64_t* depths) {
  HWY_DYNAMIC_DISPATCH(move_counted)(levels_, next_, from, depths);
  next_ += static_cast<Slot>(from.size());
}

WeightedRankTree::WeightedRankTree(std::size_t slots) {
  levels_.count = lay_out(slots, 8, 3, sums_, levels_.sums);
}

void WeightedRankTree::reset(std::span<const std::uint64_t> weights) {
  if (next_ > 1) std::ranges::fill(sums_, 0);
  next_ = 1;
  append(weights);
}

/// A level at a time: each node takes its children's new weight, and hands its own sum up.
std::uint64_t WeightedRankTree::append(std::span<const std::uint64_t> weights) {
  constexpr std::size_t batch = 1024;
  std::array<std::uint64_t, (batch / 8) + 2> node_sums;
  std::uint64_t total = 0;
  for (std::size_t done = 0; done < weights.size(); done += batch) {
    std::span<const std::uint64_t> added =
        weights.subspan(done, std::min(batch, weights.size() - done));
    std::size_t first = next_;
    next_ += static_cast<Slot>(added.size());
    for (std::uint64_t* level : std::span(levels_.sums).first(levels_.count)) {
      const std::size_t end = first + added.size();
      std::size_t nodes = 0;
      for (std::size_t node = first / 8 * 8; node < end; node += 8) {
        std::uint64_t later = 0;
        for (std::size_t child = std::min(node + 8, end); child-- > node;) {
          level[child] += later;
          later += child >= first ? added[child - first] : 0;
        }
        node_sums[nodes++] = later;
      }
      added = {node_sums.data(), nodes};
      first /= 8;
    }
    total += added.front();
  }
  return total;
}

void WeightedRankTree::move_to_front(std::span<const Slot> from, const std::uint64_t* weights,
                                     std::uint64_t* depths) {
  HWY_DYNAMIC_DISPATCH(move_weighted)(levels_, append({weights, from.size()}), from, weights,
                                      depths);
}

}  // namespace cachescope::simd
#endif
