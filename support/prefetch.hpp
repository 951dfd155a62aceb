#pragma once

namespace cachescope {

/// Starts loading a cache line. Any address will do. Use this rather than the builtin: GCC takes a
/// function that only prefetches to have no effect, and drops the calls to it.
inline void prefetch_line(const void* address) {
  __builtin_prefetch(address);
  asm volatile("");
}

}  // namespace cachescope
