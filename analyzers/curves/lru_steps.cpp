#include "analyzers/curves/lru_steps.hpp"

#include <algorithm>

#include "analyzers/curves/octave_stack.hpp"
#include "analyzers/curves/tenant_streams.hpp"
#include "support/parallel.hpp"

namespace cachescope {
namespace {

using Step = StepCurve::Step;

/// Changes of the hits by size, summed from time to time so that memory follows the steps. A fall
/// is a rise modulo 2^64.
class Changes {
 public:
  void rise(std::uint64_t size, std::uint64_t bytes) { add({size, 1, bytes}); }
  void fall(std::uint64_t size, std::uint64_t bytes) { add({size, ~std::uint64_t{0}, 0 - bytes}); }

  void add(const Step& change) {
    // Most hits pile up on few sizes, and many of them come in a row.
    Step& recent = recent_[change.size % recent_.size()];
    if (recent.size != change.size) {
      keep(recent);
      recent = {change.size};
    }
    recent.hits += change.hits;
    recent.byte_hits += change.byte_hits;
  }

  std::vector<Step> take_sorted() {
    for (const Step& recent : recent_) keep(recent);
    merge();
    changes_.shrink_to_fit();
    return std::move(changes_);
  }

 private:
  static bool is_nothing(const Step& step) { return step.hits == 0 && step.byte_hits == 0; }

  void keep(const Step& change) {
    if (is_nothing(change)) return;
    changes_.push_back(change);
    if (changes_.size() >= (2 * sorted_) + (1 << 16)) merge();
  }

  void merge() {
    const auto middle = changes_.begin() + static_cast<std::ptrdiff_t>(sorted_);
    std::ranges::sort(middle, changes_.end(), {}, &Step::size);
    std::ranges::inplace_merge(changes_, middle, {}, &Step::size);
    sorted_ = 0;
    for (const Step& change : changes_) {
      if (sorted_ > 0 && changes_[sorted_ - 1].size == change.size) {
        changes_[sorted_ - 1].hits += change.hits;
        changes_[sorted_ - 1].byte_hits += change.byte_hits;
      } else {
        changes_[sorted_++] = change;
      }
    }
    changes_.resize(sorted_);
    std::erase_if(changes_, is_nothing);
    sorted_ = changes_.size();
  }

  std::array<Step, 61> recent_{};
  std::vector<Step> changes_;
  std::size_t sorted_ = 0;
};

/// Where each pass starts. The last has no end, and every object fits throughout it.
std::vector<std::uint64_t> pass_starts(const Objects& objects, Unit unit) {
  std::vector<std::uint64_t> starts = {1};
  if (unit == Unit::objects) return starts;
  const std::uint64_t largest = objects.has_sizes() ? std::ranges::max(objects.size) : 0;
  while (starts.back() < largest) {
    std::uint64_t next = largest;
    for (const std::uint64_t size : objects.size) {
      next = std::min(next, size > starts.back() ? size : largest);
    }
    starts.push_back(next > largest / 2 ? largest : 2 * next);
  }
  return starts;
}

/// Adds the hits from `low` up to `high`, which is 0 for no end, to the objects' rows.
void add_pass(const Workload& workload, Unit unit, std::uint64_t low, std::uint64_t high,
              std::span<const TenantId> rows, std::span<Changes> changes,
              const Execution& execution) {
  const ObjectSet objects = object_set_of(workload.objects);
  const auto hit = [&](ObjectId object, std::uint64_t from, std::uint64_t until) {
    Changes& own = changes[rows.empty() ? 0 : rows[object]];
    const std::uint64_t bytes = objects.size.empty() ? 0 : objects.size[object];
    own.rise(from, bytes);
    if (until != 0) own.fall(until, bytes);
  };
  if (high != 0) {
    OctaveStack stack(objects, low, high);
    for_each_run(workload, execution, [&](const AccessRun& run) { stack.access(run, hit); });
    return;
  }
  RecencyStack stack(objects, {unit});
  for_each_run(workload, execution, [&](const AccessRun& whole_run) {
    stack.access(whole_run, [&](const AccessRun& run, std::span<const Distance> distances) {
      for (std::size_t at = 0; at < run.size(); ++at) {
        if (distances[at] == never_hits || !run.can_hit(at)) continue;
        hit(run.object[at], std::max(distances[at], low), 0);
      }
    });
  });
}

std::vector<StepCurve> in_one_cache(const Workload& workload, Unit unit, TenantView view,
                                    const Execution& execution) {
  const Objects& objects = workload.objects;
  const std::vector<std::uint64_t> starts = pass_starts(objects, unit);
  std::vector<Changes> changes(row_count(objects, view));
  execution.progress->begin("LRU curve", starts.size() * workload.accesses());
  for (std::size_t pass = 0; pass < starts.size(); ++pass) {
    add_pass(workload, unit, starts[pass], pass + 1 < starts.size() ? starts[pass + 1] : 0,
             rows_of_objects(objects, view), changes, execution);
  }
  const std::vector<Volume> requested = count_requests(workload, view);
  std::vector<StepCurve> curves(changes.size());
  parallel_tasks(curves.size(), [&](std::size_t row) {
    std::vector<Step> steps = changes[row].take_sorted();
    for (std::size_t step = 1; step < steps.size(); ++step) {
      steps[step].hits += steps[step - 1].hits;
      steps[step].byte_hits += steps[step - 1].byte_hits;
    }
    curves[row] = {view == TenantView::none ? all_tenants : static_cast<TenantId>(row),
                   requested[row].requests, requested[row].bytes, std::move(steps)};
  });
  return curves;
}

}  // namespace

Counts StepCurve::at(std::uint64_t size) const {
  const auto next = std::ranges::upper_bound(steps, size, {}, &Step::size);
  const Step step = next == steps.begin() ? Step{} : *std::prev(next);
  return {requests, step.hits, bytes, step.byte_hits};
}

std::vector<StepCurve> lru_steps(const Workload& workload, Unit unit, TenantView view,
                                 const Execution& execution) {
  require_sizes(workload.objects, unit);
  view = view_for(workload.objects, view);
  if (view != TenantView::alone) return in_one_cache(workload, unit, view, execution);
  std::vector<StepCurve> curves(row_count(workload.objects, view));
  execution.progress->begin("tenants' LRU curves", workload.accesses());
  for_each_tenant(
      workload, execution, [&](TenantId tenant, const Workload& own, const Execution& silent) {
        curves[tenant] = std::move(in_one_cache(own, unit, TenantView::none, silent)[0]);
        curves[tenant].tenant = tenant;
      });
  return curves;
}

std::vector<Outcome> outcomes_of(const std::vector<StepCurve>& curves, Unit unit) {
  std::vector<Outcome> rows;
  for (const StepCurve& curve : curves) {
    rows.push_back({curve.tenant, "lru", {unit, 1}, curve.at(1)});
    for (const Step& step : curve.steps) {
      if (step.size == 1) continue;
      const Counts counts{curve.requests, step.hits, curve.bytes, step.byte_hits};
      rows.push_back({curve.tenant, "lru", {unit, step.size}, counts});
    }
  }
  return rows;
}

}  // namespace cachescope
