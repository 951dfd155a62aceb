#pragma once

#include <cstdint>

namespace cachescope {

/// Appends an evicted object to a queue of ghosts that may weigh `limit`, dropping its oldest.
template <class Queues, class Entry>
void remember_ghost(Queues& queues, unsigned ghosts, std::uint64_t limit, Entry evicted) {
  if (evicted.size() > limit) return;
  while (queues.weight(ghosts) + evicted.size() > limit) queues.pop(ghosts);
  queues.push(ghosts, evicted);
}

}  // namespace cachescope
