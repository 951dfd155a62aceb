#pragma once

#include <type_traits>
#include <utility>

#include "kernels/uses.hpp"

// The stack distance of an access is the accesses since its object's previous use, less the reuses
// that lie wholly in between. List the reuses by their ends and key each by the rank of its start:
// those inside one are the earlier ones with greater keys. A radix sort from the top bit counts
// them for all at once, with one scan and one stable partition per bit.
namespace cachescope::kernels::CACHESCOPE_SYSTEM {

inline constexpr std::uint64_t never_hits = ~std::uint64_t{0};

/// Sizes, with objects that are too large to be stored.
struct Weights {
  const std::uint64_t* size;
  std::uint64_t largest;

  CACHESCOPE_KERNEL bool fits(Index object) const { return size[object] <= largest; }
  CACHESCOPE_KERNEL std::uint64_t of(Index object) const { return fits(object) ? size[object] : 0; }
};

/// What a reuse carries through the sort.
struct CountedReuse {
  Index inside;
};
struct alignas(16) WeighedReuse {
  std::uint64_t inside;
  std::uint64_t weight;
};

template <class Reuse>
inline constexpr bool is_weighed = std::is_same_v<Reuse, WeighedReuse>;

template <class Reuse>
struct Nesting {
  static constexpr std::uint64_t bytes_per_element =
      8 + (2 * sizeof(Reuse)) + (is_weighed<Reuse> ? 8 : 0) + 8;

  Nesting(Stream& stream, Index capacity, Index block)
      : starts_before(stream.array<Index>(capacity + 1)),
        counts(stream.array<Index>(capacity + 1)),
        weight_sums(stream.array<std::uint64_t>(is_weighed<Reuse> ? capacity + 1 : 0)),
        reuses(stream.array<Reuse>(block)),
        spare_reuses(stream.array<Reuse>(block)),
        distance(stream.array<std::uint64_t>(capacity)) {}

  /// Per access, how many earlier ones have a next use.
  Index* starts_before;
  Index* counts;
  std::uint64_t* weight_sums;
  Reuse* reuses;
  Reuse* spare_reuses;
  std::uint64_t* distance;
};

/// Sorts by one more bit. The keys are a permutation of 0 … count − 1, so a group that agrees in
/// the higher bits starts at the place that they spell, and half of all earlier keys have the bit
/// set.
template <class Reuse>
void partition_by_bit(Stream& stream, Index count, int bit, const Index* keys, Index* sorted_keys,
                      const Nesting<Reuse> nest) {
  stream.scan(
      count, {4}, [=] CACHESCOPE_KERNEL(Index at) { return (keys[at] >> bit) & 1; }, nest.counts);
  if constexpr (is_weighed<Reuse>) {
    const Reuse* reuses = nest.reuses;
    stream.scan(
        count, {4 + sizeof(Reuse)},
        [=] CACHESCOPE_KERNEL(Index at) { return ((keys[at] >> bit) & 1) * reuses[at].weight; },
        nest.weight_sums);
  }
  const Moves moves{12 + (2 * sizeof(Reuse)) + (is_weighed<Reuse> ? 8 : 0)};
  stream.for_each(count, moves, [=] CACHESCOPE_KERNEL(Index at) {
    const Index key = keys[at];
    const Index half = Index{1} << bit;
    const Index group = at & ~((2 * half) - 1);
    const Index greater = nest.counts[at] - (group / 2);
    const Index is_less = ((key >> bit) & 1) ^ 1;
    Reuse reuse = nest.reuses[at];
    if constexpr (is_weighed<Reuse>) {
      reuse.inside += is_less * (nest.weight_sums[at] - nest.weight_sums[group]);
    } else {
      reuse.inside += is_less * greater;
    }
    // A mask, since no branch predictor could guess this choice.
    const Index if_less = 0 - is_less;
    const Index to = ((at - greater) & if_less) | ((group + half + greater) & ~if_less);
    sorted_keys[to] = key;
    nest.spare_reuses[to] = reuse;
  });
}

/// Lists the reuses by their ends. There are at most `block`, and the list is padded to that with
/// keys that are in order, so that the host need not learn their number.
template <class Reuse>
void list_reuses(Stream& stream, const Sequence seq, Index block, Weights weights,
                 const Nesting<Reuse> nest) {
  stream.scan(
      seq.length, {8},
      [=] CACHESCOPE_KERNEL(Index at) { return Index{seq.uses[at].next != no_use}; },
      nest.starts_before);
  stream.scan(
      seq.length, {8},
      [=] CACHESCOPE_KERNEL(Index at) { return Index{seq.uses[at].previous != no_use}; },
      nest.counts);
  const Moves moves{16 + sizeof(Reuse) + (is_weighed<Reuse> ? 4 : 0), is_weighed<Reuse> ? 2 : 1};
  stream.for_each(seq.length, moves, [=] CACHESCOPE_KERNEL(Index at) {
    if (at < block && at >= nest.counts[seq.length]) {
      seq.keys[at] = at;
      nest.reuses[at] = {};
    }
    const Index previous = seq.uses[at].previous;
    if (previous == no_use) return;
    Reuse reuse{};
    const Weights captured = weights;
    if constexpr (is_weighed<Reuse>) reuse.weight = captured.of(seq.object[at]);
    seq.keys[nest.counts[at]] = nest.starts_before[previous];
    nest.reuses[nest.counts[at]] = reuse;
  });
}

/// Fills `nest.distance` for a linked sequence, of which all but `block` accesses are a stack.
template <class Reuse>
void stack_distances(Stream& stream, const Sequence seq, Index block, Weights weights,
                     Nesting<Reuse> nest) {
  list_reuses(stream, seq, block, weights, nest);
  int bits = 0;
  while ((Index{1} << bits) < block) ++bits;
  Index* keys = seq.keys;
  Index* spare_keys = seq.places;
  while (bits-- > 0) {
    partition_by_bit(stream, block, bits, keys, spare_keys, nest);
    std::swap(keys, spare_keys);
    std::swap(nest.reuses, nest.spare_reuses);
  }
  if constexpr (is_weighed<Reuse>) {
    stream.scan(
        seq.length, {4, 1}, [=] CACHESCOPE_KERNEL(Index at) { return weights.of(seq.object[at]); },
        nest.weight_sums);
  }
  const Moves moves = is_weighed<Reuse> ? Moves{28, 4} : Moves{16, 2};
  stream.for_each(seq.length, moves, [=] CACHESCOPE_KERNEL(Index at) {
    const Index previous = seq.uses[at].previous;
    if (previous == no_use || (is_weighed<Reuse> && !weights.fits(seq.object[at]))) {
      nest.distance[at] = never_hits;
      return;
    }
    const std::uint64_t since = is_weighed<Reuse>
                                    ? nest.weight_sums[at + 1] - nest.weight_sums[previous + 1]
                                    : at - previous;
    nest.distance[at] = since - nest.reuses[nest.starts_before[previous]].inside;
  });
}

/// Replaces the sequence by the LRU stack that it leaves, oldest first: the accesses with no next
/// use. Its depth is the one number per block that goes back to the host.
inline void keep_stack(Stream& stream, Sequence& sequence, const Index* starts_before) {
  const Sequence seq = sequence;
  stream.for_each(seq.length, {20}, [=] CACHESCOPE_KERNEL(Index at) {
    if (seq.uses[at].next == no_use) seq.keys[at - starts_before[at]] = seq.object[at];
  });
  std::swap(sequence.object, sequence.keys);
  sequence.length -= stream.download(starts_before + seq.length, 1).front();
}

}  // namespace cachescope::kernels::CACHESCOPE_SYSTEM
