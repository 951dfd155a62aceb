#include "analyzers/advice/nginx_zone.hpp"

#include <algorithm>
#include <array>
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
  std::vector<bool> is_held(workload.objects.count());
  std::uint64_t keys = 0;
  std::uint64_t bodies = 0;
  std::uint64_t blocks = 0;
  for (Position at = workload.accesses(); at-- > 0;) {
    const std::uint64_t size = workload.size_at(at);
    if (is_held[workload.object[at]] || size > body_bytes) continue;
    if (bodies + size > body_bytes) break;
    is_held[workload.object[at]] = true;
    ++keys;
    bodies += size;
    blocks += (size + nginx.file_overhead + nginx.block_bytes - 1) / nginx.block_bytes;
  }
  // What is left over is less than one object, or room that the trace never needs.
  return {.max_size = CacheSize{Unit::bytes, blocks * nginx.block_bytes + (body_bytes - bodies)},
          .inactive = outlasting(workload),
          .most_keys = 2 * keys};
}

}  // namespace cachescope
