#include "analyzers/advice/nginx_zone.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "analyzers/proxy/models.hpp"

namespace cachescope {
namespace {

/// A round time that is no shorter than the trace.
Time outlasting(const Workload& workload) {
  constexpr Time hour = 3600 * one_second;
  constexpr Time day = 24 * hour;
  if (workload.time.empty()) return day;
  const Time span = workload.time.span().back() - workload.time[0];
  for (const Time round : {proxy::Zone().inactive, hour, 6 * hour}) {
    if (span < round) return round;
  }
  return (span / day + 1) * day;
}

}  // namespace

proxy::Zone nginx_zone_for(const Workload& workload, std::uint64_t body_bytes) {
  const proxy::NginxModel nginx;
  struct Contents {
    std::uint64_t keys = 0;
    std::uint64_t bodies = 0;
    std::uint64_t blocks = 0;
  };
  Contents held;
  Contents most;
  // Per object, 1 + the access at which it stands in the LRU order, or 0 if it is not held.
  std::vector<Position> place(workload.objects.count());
  const auto blocks_of = [&](std::uint64_t size) {
    return (size + nginx.file_overhead + nginx.block_bytes - 1) / nginx.block_bytes;
  };
  const auto drop = [&](ObjectId object) {
    const std::uint64_t size = workload.size_at(std::exchange(place[object], 0) - 1);
    held = {held.keys - 1, held.bodies - size, held.blocks - blocks_of(size)};
  };
  for (Position at = 0, oldest = 0; at < workload.accesses(); ++at) {
    const std::uint64_t size = workload.size_at(at);
    if (place[workload.object[at]] != 0) drop(workload.object[at]);
    if (size > body_bytes) continue;
    for (; held.bodies + size > body_bytes; ++oldest) {
      if (place[workload.object[oldest]] == oldest + 1) drop(workload.object[oldest]);
    }
    place[workload.object[at]] = at + 1;
    held = {held.keys + 1, held.bodies + size, held.blocks + blocks_of(size)};
    most = {std::max(most.keys, held.keys), std::max(most.bodies, held.bodies),
            std::max(most.blocks, held.blocks)};
  }
  // What is left over is less than one object, or room that the trace never needs.
  return {.max_size =
              CacheSize{Unit::bytes, most.blocks * nginx.block_bytes + (body_bytes - most.bodies)},
          .inactive = outlasting(workload),
          .most_keys = 2 * most.keys};
}

}  // namespace cachescope
