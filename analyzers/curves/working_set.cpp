#include "analyzers/curves/working_set.hpp"

#include <algorithm>

#include "analyzers/curves/access_stream.hpp"
#include "analyzers/curves/tenant_streams.hpp"
#include "support/parallel.hpp"
#include "support/prefetch.hpp"

namespace cachescope {
namespace {

using Point = WorkingSet::Point;

/// One window as it slides: an object enters at an access and leaves with its last one.
class Slider {
 public:
  Slider(const Workload& workload, Window window, TenantView view)
      : workload_(workload),
        window_(window),
        rows_(rows_of_objects(workload.objects, view)),
        last_use_(workload.objects.count()),
        head_(workload.warmup),
        tail_(workload.warmup),
        inside_(row_count(workload.objects, view)),
        most_(inside_.size()),
        sets_(inside_.size()) {}

  std::vector<WorkingSet> slide(std::size_t points, Progress& progress) {
    const Position end = workload_.accesses();
    const std::uint64_t span = head_ < end ? clock(end - 1) + 1 : 0;
    const std::uint64_t stretches = std::max<std::size_t>(points, 1);
    const std::uint64_t stretch = (span + stretches - 1) / stretches;
    for (std::uint64_t start = 0; start < span; start += stretch) {
      leave_before(start);
      most_ = inside_;
      while (head_ < end && clock(head_) < start + stretch) {
        enter();
        if (head_ % report_every == 0) progress.advance(report_every);
      }
      for (std::size_t row = 0; row < sets_.size() && points > 0; ++row) {
        sets_[row].timeline.push_back({start, most_[row].objects, most_[row].bytes});
      }
    }
    return std::move(sets_);
  }

 private:
  static constexpr Position report_every = 1 << 18;

  std::uint64_t clock(Position at) const {
    if (window_.clock == Clock::requests) return at - workload_.warmup;
    return static_cast<std::uint64_t>(workload_.time[at] - workload_.time[workload_.warmup]);
  }
  std::size_t row_of(ObjectId object) const { return rows_.empty() ? 0 : rows_[object]; }
  std::uint64_t size_of(ObjectId object) const {
    return workload_.objects.has_sizes() ? workload_.objects.size[object] : 0;
  }

  ObjectId fetch(Position at) const {
    const ObjectId ahead = workload_.object[std::min(at + 24, workload_.accesses() - 1)];
    prefetch_line(&last_use_[ahead]);
    if (workload_.objects.has_sizes()) prefetch_line(&workload_.objects.size[ahead]);
    return workload_.object[at];
  }

  /// Leaves the accesses of the window that ends at `now`.
  void leave_before(std::uint64_t now) {
    while (tail_ < head_ && now - clock(tail_) >= window_.length) {
      const ObjectId object = fetch(tail_);
      const std::uint64_t leaves = last_use_[object] == ++tail_ ? 1 : 0;
      inside_[row_of(object)].objects -= leaves;
      inside_[row_of(object)].bytes -= leaves * size_of(object);
    }
  }

  void enter() {
    const std::uint64_t now = clock(head_);
    leave_before(now);
    const ObjectId object = fetch(head_);
    const std::uint64_t is_new = std::exchange(last_use_[object], ++head_) <= tail_ ? 1 : 0;
    const std::size_t row = row_of(object);
    Point& inside = inside_[row];
    inside.objects += is_new;
    inside.bytes += is_new * size_of(object);
    most_[row] = {0, std::max(most_[row].objects, inside.objects),
                  std::max(most_[row].bytes, inside.bytes)};
    Point& peak = sets_[row].peak;
    if (inside.objects > peak.objects) peak = {now, inside.objects, peak.bytes};
    peak.bytes = std::max(peak.bytes, inside.bytes);
  }

  const Workload& workload_;
  Window window_;
  std::span<const TenantId> rows_;
  Buffer<Position> last_use_;  // from 1
  Position head_;
  Position tail_;
  std::vector<Point> inside_;
  std::vector<Point> most_;  // in the present stretch
  std::vector<WorkingSet> sets_;
};

}  // namespace

std::vector<WorkingSet> working_sets(const Workload& workload, const FootprintOptions& options,
                                     std::size_t points, const Execution& execution) {
  const std::vector<Window>& windows = options.windows;
  check_windows(workload, windows);
  const TenantView view = view_for(workload.objects, options.tenants);
  const std::size_t tenants = view == TenantView::none ? 0 : row_count(workload.objects, view);
  std::vector<WorkingSet> rows((tenants + 1) * windows.size());
  const auto place = [&](TenantId tenant, std::size_t column, WorkingSet set) {
    set.tenant = tenant;
    set.window = windows[column];
    const std::size_t group = tenant == all_tenants ? 0 : tenant + std::size_t{1};
    rows[(group * windows.size()) + column] = std::move(set);
  };
  const auto is_own = [&](Window window) {
    return view == TenantView::alone && window.clock == Clock::requests;
  };
  const auto own_windows = static_cast<std::size_t>(std::ranges::count_if(windows, is_own));
  const std::size_t tenant_passes = windows.size() - own_windows + (own_windows > 0 ? 1 : 0);
  execution.progress->begin(
      "working set", (windows.size() + (tenants > 0 ? tenant_passes : 0)) * workload.accesses());

  parallel_tasks(windows.size(), [&](std::size_t column) {
    Progress& progress = *execution.progress;
    place(all_tenants, column,
          Slider(workload, windows[column], TenantView::none).slide(points, progress)[0]);
    if (tenants == 0 || is_own(windows[column])) return;
    auto parts = Slider(workload, windows[column], TenantView::shared).slide(points, progress);
    for (TenantId id = 0; id < tenants; ++id) place(id, column, std::move(parts[id]));
  });
  if (own_windows == 0) return rows;
  for_each_tenant(workload, execution, [&](TenantId id, const Workload& own, const Execution&) {
    for (std::size_t column = 0; column < windows.size(); ++column) {
      if (!is_own(windows[column])) continue;
      place(id, column,
            Slider(own, windows[column], TenantView::none).slide(points, no_progress())[0]);
    }
  });
  return rows;
}

}  // namespace cachescope
