#include "simd/free_places.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <limits>

#include "support/prefetch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/free_places.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace cachescope::simd::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Level = FreePlaces::Level;

#if HWY_TARGET == HWY_SCALAR || HWY_HAVE_SCALABLE

HWY_INLINE std::uint64_t bits_above(const Level* node, Level level) {
  std::uint64_t bits = 0;
  for (std::size_t at = 0; at < 64; ++at) bits |= std::uint64_t{node[at] > level} << at;
  return bits;
}

HWY_INLINE Level walk_back(Level* node, std::size_t last, Level carried) {
  for (std::size_t at = last + 1; at-- > 0;) {
    if (node[at] > carried) std::swap(node[at], carried);
  }
  return carried;
}

HWY_INLINE Level highest_of(const Level* node) { return *std::max_element(node, node + 64); }

#else

using Tag = hn::CappedTag<Level, 64>;
using Levels = hn::Vec<Tag>;
constexpr std::size_t width = hn::MaxLanes(Tag());

/// A bit for each of a node's 64 entries that is above `level`.
HWY_INLINE std::uint64_t bits_above(const Level* node, Level level) {
  std::uint64_t bits = 0;
  for (std::size_t at = 0; at < 64; at += width) {
    std::array<std::uint8_t, 8> bytes{};
    hn::StoreMaskBits(Tag(), hn::Gt(hn::Load(Tag(), node + at), hn::Set(Tag(), level)),
                      bytes.data());
    bits |= std::bit_cast<std::uint64_t>(bytes) << at;
  }
  return bits;
}

/// Each block of 16 lanes gets the one that is `Blocks` later, or else the last.
template <std::int32_t Blocks>
HWY_INLINE Levels later_block(Levels levels) {
  const hn::Repartition<std::int32_t, Tag> words;
  const auto from = hn::Min(hn::Iota(words, 4 * Blocks), hn::Set(words, (width / 4) - 1));
  return hn::BitCast(
      Tag(), hn::TableLookupLanes(hn::BitCast(words, levels), hn::IndicesFromVec(words, from)));
}

/// In each lane, the highest of it and the later lanes of its block of 16.
HWY_INLINE Levels highest_within_blocks(Levels levels) {
  levels = hn::Max(levels, hn::ShiftRightBytes<1>(Tag(), levels));
  levels = hn::Max(levels, hn::ShiftRightBytes<2>(Tag(), levels));
  levels = hn::Max(levels, hn::ShiftRightBytes<4>(Tag(), levels));
  return hn::Max(levels, hn::ShiftRightBytes<8>(Tag(), levels));
}

HWY_INLINE Levels highest_across_blocks(Levels levels) {
  if constexpr (width > 16) levels = hn::Max(levels, later_block<1>(levels));
  if constexpr (width > 32) levels = hn::Max(levels, later_block<2>(levels));
  return levels;
}

/// Walks a node from entry `last` down, with no branch: an entry falls to the highest level before
/// it on the way. Returns the level that is then carried.
HWY_INLINE Level walk_back(Level* node, std::size_t last, Level carried) {
  const Tag tag;
  for (std::size_t at = 64; at > 0;) {
    at -= width;
    const auto is_beyond = hn::Gt(hn::Iota(tag, at), hn::Set(tag, last));
    const Levels levels = hn::Load(tag, node + at);
    const Levels within = highest_within_blocks(hn::IfThenZeroElse(is_beyond, levels));
    Levels passed = hn::Max(hn::ShiftRightBytes<1>(tag, within), hn::Set(tag, carried));
    if constexpr (width > 16) {
      const Levels next = later_block<1>(hn::TableLookupBytes(within, hn::Zero(tag)));
      passed = hn::Max(
          passed, highest_across_blocks(hn::IfThenElseZero(hn::FirstN(tag, width - 16), next)));
    }
    carried = hn::GetLane(hn::Max(passed, within));
    hn::Store(hn::IfThenElse(is_beyond, levels, hn::Min(levels, passed)), tag, node + at);
  }
  return carried;
}

HWY_INLINE Level highest_of(const Level* node) {
  Levels levels = hn::Load(Tag(), node);
  for (std::size_t at = width; at < 64; at += width)
    levels = hn::Max(levels, hn::Load(Tag(), node + at));
  return hn::GetLane(highest_across_blocks(highest_within_blocks(levels)));
}

#endif

constexpr std::size_t no_node = std::numeric_limits<std::size_t>::max();

/// The last node of slots up to `last` that may have a level above `level`. Those nodes are full,
/// so their levels only fall, and a bound that proves too high is lowered.
HWY_NOINLINE std::size_t climb(std::vector<Buffer<Level>>& tiers, std::size_t last, Level level) {
  for (std::size_t tier = 0;;) {
    const std::uint64_t bits = bits_above(&tiers[tier][last & ~63UL], level) << (63 - (last % 64));
    if (bits != 0) {
      last -= std::countl_zero(bits);
      if (tier-- == 0) return last;
      last = (last * 64) + 63;
      continue;
    }
    if (last % 64 == 63) tiers[tier + 1][last / 64] = std::min(tiers[tier + 1][last / 64], level);
    if (last < 64) return no_node;
    last = (last / 64) - 1;
    ++tier;
  }
}

/// Of at most `most_moves` intervals.
void schedule_intervals(FreePlaces::Row& row, std::size_t next, std::span<const Slot> starts,
                        Level* placed) {
  constexpr std::size_t lookahead = 8;
  constexpr std::size_t usual_walk = 192;
  Level* const levels = row.levels.data();
  Level* const highest = row.tiers[0].data();
  FreePlaces::Pool* const pools = row.pools.data();
  std::size_t top_unused = row.pools.size() - 1;
  while (pools[top_unused].unused == 0) --top_unused;

  // Those that start before every free place are refused, and change nothing.
  const Slot earliest =
      top_unused > 0 ? FreePlaces::dawn : std::max(FreePlaces::dawn, pools[0].floor);
  std::array<std::uint16_t, most_moves + lookahead> hopeful;
  std::size_t count = 0;
  for (std::size_t at = 0; at < starts.size(); ++at) {
    hopeful[count] = at;
    count += starts[at] >= earliest ? 1 : 0;
  }
  std::fill_n(hopeful.begin() + count, lookahead, 0);
  std::fill_n(placed, starts.size(), 0);

  for (std::size_t index = 0; index < count; ++index) {
    const std::size_t soon = starts[hopeful[index + lookahead]];
    const Level* const line = levels + (std::max(soon, usual_walk) - usual_walk);
    for (std::size_t step = 0; step <= usual_walk; step += 64) prefetch_line(line + step);
    prefetch_line(highest + (soon / 64));

    const std::size_t at = hopeful[index];
    const Slot start = starts[at];
    std::size_t node = start / 64;
    // This node's bound is left too high, which costs less than to work it out every time.
    Level level = walk_back(levels + (node * 64), start % 64, 0);
    while (node * 64 > pools[level].floor) {
      --node;
      const std::uint64_t near = bits_above(highest + (node & ~63UL), level) << (63 - (node % 64));
      if (near != 0) [[likely]] {
        node -= std::countl_zero(near);
      } else if (node = climb(row.tiers, node, level); node == no_node) {
        pools[level].floor = start;
        break;
      }
      level = walk_back(levels + (node * 64), 63, level);
      highest[node] = highest_of(levels + (node * 64));
    }

    // Unused places lie before all slots, and are swapped in the same way.
    if (top_unused > level) {
      ++pools[level].unused;
      --pools[top_unused].unused;
      level = top_unused;
      while (pools[top_unused].unused == 0) --top_unused;
    }
    placed[at] = levels[next + at] = level;
  }
}

std::size_t keep_levels(Level* levels, std::span<std::uint64_t> kept) {
  Level* end = levels + FreePlaces::dawn + 1;
  for (std::size_t node = 0; node < kept.size(); ++node) {
    kept[node] = bits_above(levels + (node * 64), 0);
    for (std::uint64_t bits = kept[node]; bits != 0; bits &= bits - 1)
      *end++ = levels[(node * 64) + std::countr_zero(bits)];
  }
  std::fill(end, levels + (kept.size() * 64), 0);
  return end - levels;
}

}  // namespace
}  // namespace cachescope::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cachescope::simd {
namespace {

HWY_EXPORT(schedule_intervals);
HWY_EXPORT(keep_levels);

}  // namespace

FreePlaces::FreePlaces(std::span<const std::uint64_t> places, std::size_t slots) : slots_(slots) {
  std::size_t nodes = (slots / 64) + 1;
  row_.levels = Buffer<Level>(nodes * 64);
  while (nodes > 1 || row_.tiers.size() < 2) {
    nodes = (nodes / 64) + 1;
    row_.tiers.emplace_back(nodes * 64);
  }
  // Level 0 stands for no pool, and never runs out.
  row_.pools.resize(places.size() + 1, {.unused = 1});
  for (std::size_t pool = 0; pool < places.size(); ++pool)
    row_.pools[places.size() - pool].unused = places[pool] - (pool == 0 ? 0 : places[pool - 1]);
  forget_bounds();
}

void FreePlaces::forget_bounds() {
  for (Buffer<Level>& tier : row_.tiers) std::ranges::fill(tier, std::numeric_limits<Level>::max());
  for (Pool& pool : row_.pools) pool.floor = 0;
  row_.pools.back().floor = std::numeric_limits<Slot>::max();
}

void FreePlaces::schedule(std::span<const Slot> starts, Level* placed) {
  for (std::size_t done = 0; done < starts.size(); done += most_moves) {
    const auto part = starts.subspan(done, std::min(most_moves, starts.size() - done));
    HWY_DYNAMIC_DISPATCH(schedule_intervals)(row_, next_, part, placed + done);
    next_ += static_cast<Slot>(part.size());
  }
}

Buffer<std::uint64_t> FreePlaces::compact() {
  Buffer<std::uint64_t> kept((next_ / 64) + 1);
  next_ = static_cast<Slot>(HWY_DYNAMIC_DISPATCH(keep_levels)(row_.levels.data(), kept));
  forget_bounds();
  return kept;
}

}  // namespace cachescope::simd
#endif
