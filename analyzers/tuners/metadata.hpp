#pragma once

#include <cstdint>

// What a real cache would keep beside its values. The simulator's own arrays are indexed by every
// object of the trace, so their size says nothing about that.
namespace cachescope::metadata {

/// An 8-byte key, two 4-byte links and a 4-byte slot in a hash table.
inline constexpr std::uint64_t entry_bytes = 20;

/// Sixteen 4-bit counters per unit of width.
constexpr std::uint64_t sketch_bytes(std::uint64_t width) { return 8 * width; }

}  // namespace cachescope::metadata
