#include "analyzers/sampling/census.hpp"

#include <algorithm>
#include <bit>

#include "support/prefetch.hpp"

namespace cachescope {

Census::Census(const Workload& workload, Progress& progress)
    : spans_(workload.objects.count()),
      exceptions_(workload.warmup > 0 || !workload.flags.empty() ? workload.objects.count() : 0) {
  constexpr Position block = 1 << 20;
  constexpr Position ahead = 32;
  const Position length = workload.accesses();
  const auto coarsening = std::bit_width(length >> 32);
  const ObjectId* objects = workload.object.data();
  Span* spans = spans_.data();
  const bool has_exceptions = !exceptions_.empty();
  for (Position start = 0; start < length; start += block) {
    const Position end = std::min(length, start + block);
    for (Position at = start; at < end; ++at) {
      prefetch_line(&spans[objects[std::min(at + ahead, length - 1)]]);
      Span& span = spans[objects[at]];
      const bool is_first = span.accesses++ == 0;
      span.last = static_cast<std::uint32_t>(at >> coarsening);
      span.first |= span.last & -static_cast<std::uint32_t>(is_first);
      if (has_exceptions && (!workload.is_counted(at) || workload.is_stale(at))) {
        exceptions_[objects[at]].uncounted += workload.is_counted(at) ? 0 : 1;
        exceptions_[objects[at]].lost_reuses += is_first ? 0 : 1;
      }
    }
    progress.advance(end - start);
  }
}

}  // namespace cachescope
