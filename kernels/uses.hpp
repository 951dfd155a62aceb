#pragma once

#include <utility>

#include "kernels/stream.hpp"

namespace cachescope::kernels::CACHESCOPE_SYSTEM {

inline constexpr Index no_use = ~Index{0};

/// The places of the same object's neighbouring accesses.
struct alignas(8) Uses {
  Index previous;
  Index next;
};

/// The accesses in hand.
struct Sequence {
  /// Counts the sort's temporary storage too.
  static constexpr std::uint64_t bytes_per_element = 40;

  Sequence(Stream& stream, Index capacity, bool by_tenant)
      : object(stream.array<Index>(capacity)),
        origin(stream.array<Index>(by_tenant ? capacity : 0)),
        uses(stream.array<Uses>(capacity)),
        keys(stream.array<Index>(capacity)),
        places(stream.array<Index>(capacity)) {}

  /// Where an access was before the sequence was ordered by tenant.
  CACHESCOPE_KERNEL Index origin_of(Index at) const { return origin != nullptr ? origin[at] : at; }

  Index length = 0;
  Index* object;
  Index* origin;
  Uses* uses;
  /// Free between kernels.
  Index* keys;
  Index* places;
};

/// Puts each tenant's accesses together, in order. No reuse then spans another tenant's access, so
/// the kernels that follow see every tenant alone, and all of them at once.
inline void order_by_tenant(Stream& stream, Sequence& sequence, const Index* tenant) {
  const Sequence seq = sequence;
  stream.for_each(seq.length, {12, 1}, [=] CACHESCOPE_KERNEL(Index at) {
    seq.keys[at] = tenant[seq.object[at]];
    seq.origin[at] = at;
  });
  stream.sort_by_key(seq.length, seq.keys, seq.origin);
  stream.for_each(seq.length, {8, 1},
                  [=] CACHESCOPE_KERNEL(Index at) { seq.keys[at] = seq.object[seq.origin[at]]; });
  std::swap(sequence.object, sequence.keys);
}

/// Previous and next use: after a stable sort by object they are an access's neighbours.
inline void link_uses(Stream& stream, const Sequence seq) {
  stream.for_each(seq.length, {12}, [=] CACHESCOPE_KERNEL(Index at) {
    seq.keys[at] = seq.object[at];
    seq.places[at] = at;
  });
  stream.sort_by_key(seq.length, seq.keys, seq.places);
  stream.for_each(seq.length, {8, 1}, [=] CACHESCOPE_KERNEL(Index at) {
    const bool has_previous = at > 0 && seq.keys[at - 1] == seq.keys[at];
    const bool has_next = at + 1 < seq.length && seq.keys[at + 1] == seq.keys[at];
    seq.uses[seq.places[at]] = {has_previous ? seq.places[at - 1] : no_use,
                                has_next ? seq.places[at + 1] : no_use};
  });
}

}  // namespace cachescope::kernels::CACHESCOPE_SYSTEM
