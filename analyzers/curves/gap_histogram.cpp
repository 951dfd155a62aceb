#include "analyzers/curves/gap_histogram.hpp"

#include <algorithm>

#include "analyzers/curves/buckets.hpp"
#include "analyzers/curves/curve_options.hpp"
#include "analyzers/curves/tenant_streams.hpp"
#include "support/prefetch.hpp"

namespace cachescope {
namespace {

/// The gaps of one stream of accesses. `rows` is empty where they all go to the first row.
class GapCounter {
 public:
  GapCounter(ObjectSet objects, std::span<const TenantId> rows, const Buckets& buckets,
             GapSums* histogram)
      : sizes_(objects.size),
        rows_(rows),
        buckets_(&buckets),
        histogram_(histogram),
        last_use_(objects.count) {}

  /// tick_of(index in the run, last tick) is when an access happens.
  template <class TickOf>
  void access(const AccessRun& run, TickOf tick_of) {
    constexpr std::size_t lookahead = 32;
    if (run.is_warmup) return;
    std::uint64_t now = now_;
    for (std::size_t at = 0; at < run.size(); ++at) {
      const ObjectId ahead = run.object[std::min(at + lookahead, run.size() - 1)];
      prefetch_line(&last_use_[ahead]);
      if (!sizes_.empty()) prefetch_line(&sizes_[ahead]);
      if (!rows_.empty()) prefetch_line(&rows_[ahead]);
      now = tick_of(at, now);
      add(run.object[at], now - std::exchange(last_use_[run.object[at]], now));
    }
    now_ = now;
  }

  /// Returns the last tick.
  std::uint64_t finish() {
    for (std::size_t object = 0; object < last_use_.size(); ++object) {
      if (last_use_[object] != 0) add(object, now_ + 1 - last_use_[object]);
    }
    return now_;
  }

 private:
  void add(std::size_t object, std::uint64_t gap) {
    const std::uint64_t size = sizes_.empty() ? 0 : sizes_[object];
    const std::size_t row = rows_.empty() ? 0 : rows_[object] * buckets_->count();
    histogram_[row + buckets_->of(gap)] += {1, size, gap, Uint128{size} * gap};
  }

  std::span<const std::uint64_t> sizes_;
  std::span<const TenantId> rows_;
  const Buckets* buckets_;
  GapSums* histogram_;
  Buffer<std::uint64_t> last_use_;
  std::uint64_t now_ = 0;
};

constexpr auto next_tick = [](std::size_t /*at*/, std::uint64_t now) { return now + 1; };

}  // namespace

GapHistogram gap_histogram(const Workload& workload, const GapQuery& query,
                           const Execution& execution) {
  const Objects& objects = workload.objects;
  const Buckets buckets(query.bounds);
  const std::size_t rows = row_count(objects, query.view);
  GapHistogram result{.gaps = std::vector<GapSums>(rows * buckets.count())};

  if (query.view == TenantView::alone) {
    const TenantStreams streams(workload);
    std::vector<GapCounter> counters;
    counters.reserve(rows);
    for (TenantId tenant = 0; tenant < rows; ++tenant) {
      counters.emplace_back(streams.objects_of(tenant), std::span<const TenantId>(), buckets,
                            &result.gaps[tenant * buckets.count()]);
    }
    streams.replay(execution, [&](TenantId tenant, const AccessRun& run) {
      counters[tenant].access(run, next_tick);
    });
    result.ticks.reserve(rows);
    for (GapCounter& counter : counters) result.ticks.push_back(counter.finish());
    return result;
  }

  GapCounter counter(object_set_of(objects), rows_of_objects(objects, query.view), buckets,
                     result.gaps.data());
  for_each_run(workload, execution, [&](const AccessRun& run) {
    if (query.tick == 0) return counter.access(run, next_tick);
    const Time* times = workload.time.data() + (run.object.data() - workload.object.data());
    const Time start = workload.time[workload.warmup];
    counter.access(run, [&](std::size_t at, std::uint64_t /*now*/) {
      return static_cast<std::uint64_t>((times[at] - start) / query.tick) + 1;
    });
  });
  result.ticks.assign(rows, counter.finish());
  return result;
}

}  // namespace cachescope
