#include "analyzers/curves/lru_curve.hpp"

#include <algorithm>

#include "analyzers/curves/buckets.hpp"
#include "analyzers/curves/curve_rows.hpp"
#include "analyzers/curves/distance_histogram.hpp"

namespace cachescope {
namespace {

/// Cuts ascending byte sizes into runs in which the same objects fit.
std::vector<std::span<const std::uint64_t>> runs_of_equal_fit(
    std::span<const std::uint64_t> amounts, const Objects& objects) {
  if (amounts.empty()) return {};
  const Buckets buckets(amounts);
  std::vector<std::uint8_t> admits_more(buckets.count());
  for (const std::uint64_t size : objects.size) {
    if (size > amounts.front()) admits_more[buckets.of(std::min(size, never_hits))] = 1;
  }
  std::vector<std::span<const std::uint64_t>> runs;
  for (std::size_t first = 0, last = 1; last <= amounts.size(); ++last) {
    if (last < amounts.size() && admits_more[last] == 0) continue;
    runs.push_back(amounts.subspan(first, last - first));
    first = last;
  }
  return runs;
}

}  // namespace

std::vector<Outcome> lru_curves(const Workload& workload, const CurveOptions& options,
                                const Execution& execution) {
  CurveRows rows(workload.objects, options, "lru");
  const std::vector<std::uint64_t> in_objects = rows.amounts(Unit::objects);
  const std::vector<std::uint64_t> in_bytes = rows.amounts(Unit::bytes);
  const auto byte_runs = runs_of_equal_fit(in_bytes, workload.objects);
  std::vector<DistanceQuery> queries;
  for (const TenantView view : rows.passes()) {
    if (!in_objects.empty()) queries.push_back({{Unit::objects}, in_objects, view});
    for (const auto run : byte_runs) queries.push_back({{Unit::bytes, run.front()}, run, view});
  }

  execution.progress->begin("LRU curve", queries.size() * workload.accesses());
  for (const DistanceQuery& query : queries) {
    rows.set(query.view, query.measure.unit, query.bounds,
             distance_histogram(workload, query, execution));
  }
  return rows.take();
}

}  // namespace cachescope
