#include "analyzers/curves/footprint.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "analyzers/curves/gap_histogram.hpp"
#include "analyzers/curves/offload.hpp"

namespace cachescope {
namespace {

double mean(Uint128 sum, std::uint64_t count) {
  return static_cast<double>(static_cast<long double>(sum) / static_cast<long double>(count));
}

/// One row of a histogram. A gap that is longer than a window keeps its object out of that window
/// in (gap − window) places. The gaps of an object add up to ticks + 1, which tells how many there
/// are.
std::vector<Footprint> footprints_of(std::span<const GapSums> gaps,
                                     std::span<const std::uint64_t> windows, std::uint64_t ticks) {
  GapSums all;
  for (const GapSums& cell : gaps) all += cell;
  const Uint128 objects = all.length / (ticks + 1);
  const Uint128 bytes = all.bytes_by_length / (ticks + 1);
  std::vector<Footprint> footprints(windows.size());
  GapSums longer;
  for (std::size_t index = windows.size(); index-- > 0;) {
    longer += gaps[index + 1];
    const Uint128 window = std::min(windows[index], ticks);
    const auto places = static_cast<std::uint64_t>(ticks - window + 1);
    const Uint128 absences = longer.length - (window * longer.gaps);
    const Uint128 absent_bytes = longer.bytes_by_length - (window * longer.bytes);
    footprints[index].objects = mean((objects * places) - absences, places);
    footprints[index].bytes = mean((bytes * places) - absent_bytes, places);
  }
  return footprints;
}

/// Fills the rows of a view at the windows that `columns` names, which all move by `tick`.
void fill(const Workload& workload, const FootprintOptions& options, TenantView view, Time tick,
          const std::vector<std::size_t>& columns, std::vector<Footprint>& rows, Offload& offload,
          const Execution& execution) {
  const auto ticks_in = [&](std::size_t column) {
    return options.windows[column].length / static_cast<std::uint64_t>(std::max<Time>(tick, 1));
  };
  std::vector<std::uint64_t> bounds(columns.size());
  std::ranges::transform(columns, bounds.begin(), ticks_in);
  std::ranges::sort(bounds);
  auto offloaded = offload.attempt([&](const kernels::Device& device, const auto& data, auto& run) {
    return device.gap_histogram(data, {bounds, view}, tick, run);
  });
  const GapHistogram histogram =
      offloaded ? *std::move(offloaded) : gap_histogram(workload, {bounds, view, tick}, execution);
  const std::size_t buckets = bounds.size() + 1;
  for (std::size_t row = 0; row < histogram.ticks.size(); ++row) {
    const std::vector<Footprint> found = footprints_of(
        std::span(histogram.gaps).subspan(row * buckets, buckets), bounds, histogram.ticks[row]);
    const std::size_t first = view == TenantView::none ? 0 : (row + 1) * options.windows.size();
    for (const std::size_t column : columns) {
      const Footprint& own =
          found[std::ranges::lower_bound(bounds, ticks_in(column)) - bounds.begin()];
      rows[first + column].objects = own.objects;
      rows[first + column].bytes = own.bytes;
    }
  }
}

}  // namespace

std::vector<Footprint> mean_footprints(const Workload& workload, const FootprintOptions& options,
                                       const Execution& execution) {
  check_windows(workload, options.windows);
  const TenantView view = view_for(workload.objects, options.tenants);
  const std::size_t tenants = view == TenantView::none ? 0 : row_count(workload.objects, view);
  std::vector<Footprint> rows;
  rows.reserve((tenants + 1) * options.windows.size());
  for (std::size_t group = 0; group <= tenants; ++group) {
    const TenantId tenant = group == 0 ? all_tenants : static_cast<TenantId>(group - 1);
    for (const Window window : options.windows) rows.push_back({tenant, window});
  }
  if (workload.warmup >= workload.accesses()) return rows;

  Offload offload(options.backend, workload, execution);
  std::map<Time, std::vector<std::size_t>> columns_by_tick;
  Time resolution = 0;
  for (std::size_t column = 0; column < options.windows.size(); ++column) {
    const Window window = options.windows[column];
    if (window.clock == Clock::time && resolution == 0) resolution = resolution_of(workload);
    const Time tick = std::gcd(resolution, static_cast<Time>(window.length));
    columns_by_tick[window.clock == Clock::time ? tick : 0].push_back(column);
  }
  execution.progress->begin("footprint",
                            columns_by_tick.size() * (tenants > 0 ? 2 : 1) * workload.accesses());
  for (const auto& [tick, columns] : columns_by_tick) {
    fill(workload, options, TenantView::none, tick, columns, rows, offload, execution);
    if (tenants == 0) continue;
    fill(workload, options, tick == 0 ? view : TenantView::shared, tick, columns, rows, offload,
         execution);
  }
  return rows;
}

}  // namespace cachescope
