#include "analyzers/advice/analysis.hpp"

#include <algorithm>
#include <set>

#include "analyzers/advice/detail/one_size.hpp"
#include "analyzers/advice/policy_grid.hpp"
#include "analyzers/advice/sizing_curve.hpp"
#include "analyzers/aside.hpp"
#include "analyzers/curves/optimum.hpp"
#include "analyzers/registry/registry.hpp"
#include "analyzers/sweep/evaluator.hpp"
#include "analyzers/sweep/pick.hpp"
#include "analyzers/tenants/schemes.hpp"
#include "support/error.hpp"
#include "support/parallel.hpp"

namespace cachescope {
namespace {

/// Each costs a pass of its own.
constexpr std::size_t optimum_sizes = 10;
constexpr std::size_t timeline_points = 200;

/// Of all accesses, those to objects whose size the trace never gave.
double unsized_share(const Workload& workload) {
  const Column<std::uint64_t>& sizes = workload.objects.size;
  if (std::ranges::find(sizes, 0) == sizes.end()) return 0;
  const auto unsized =
      std::ranges::count_if(workload.object, [&](ObjectId object) { return sizes[object] == 0; });
  return static_cast<double>(unsized) / static_cast<double>(workload.accesses());
}

/// Where all objects are of one size, bytes add nothing, and in objects the optimum is exact. Where
/// many have no size, a cache in bytes would seem to hold them for nothing.
SizeList with_unit_settled(SizeList sizes, const Workload& workload, Progress& progress) {
  constexpr double most_unsized = 0.1;
  const Objects& objects = workload.objects;
  const bool asks_for_bytes = sizes.unit_for(Objects{}) == Unit::bytes;
  if (has_one_size(objects) && !asks_for_bytes) sizes.set_unit(Unit::objects);
  if (sizes.unit_for(objects) == Unit::objects) return sizes;
  if (const double unsized = unsized_share(workload); unsized > most_unsized) {
    progress.note(format_percent(unsized, 0) + " of requests are for objects of unknown size, " +
                  (asks_for_bytes ? "which take no space" : "so caches are sized in objects"));
    if (!asks_for_bytes) sizes.set_unit(Unit::objects);
  }
  return sizes;
}

std::vector<CacheSize> given_sizes(const SizeList& list, const Objects& objects) {
  if (list.empty()) return {};
  std::vector<CacheSize> sizes = list.resolve(objects);
  std::ranges::sort(sizes);
  if (sizes.front().unit != sizes.back().unit) {
    throw UsageError("analyze needs all sizes in one unit, objects or bytes");
  }
  return sizes;
}

std::vector<CacheSize> grid_with(const std::vector<CacheSize>& sizes, const Objects& objects,
                                 Unit unit, std::size_t count) {
  SizeList empty;
  empty.set_unit(unit);
  std::set<CacheSize> grid(sizes.begin(), sizes.end());
  for (const CacheSize size : empty.resolve(objects, count)) grid.insert(size);
  return {grid.begin(), grid.end()};
}

SizeList list_of(const std::vector<CacheSize>& sizes) {
  SizeList list;
  for (const CacheSize size : sizes) list.add(size);
  return list;
}

/// Side by side, as none of the three keeps every thread busy.
void add_optimum_and_footprints(Analysis& analysis, const Workload& workload,
                                const std::vector<CacheSize>& sizes, Backend backend,
                                const Execution& execution) {
  // The working set's window is short enough for the timeline to show changes.
  constexpr std::uint64_t least_windows_in_trace = 20;
  const bool spans_time =
      !workload.time.empty() && workload.time.span().back() > workload.time[workload.warmup];
  const auto windows = default_windows(workload, spans_time ? Clock::time : Clock::requests);
  Window sliding = windows.front();
  for (const Window window : windows) {
    if (window.length <= windows.back().length / least_windows_in_trace) sliding = window;
  }
  Aside progress(*execution.progress);
  Execution aside = execution;
  aside.progress = &progress;
  parallel_tasks(3, [&](std::size_t task) {
    if (task == 0) {
      analysis.optimum = optimum_curves(workload, {sizes}, Bypass::yes, execution);
    } else if (task == 1) {
      analysis.working_sets = working_sets(workload, {{sliding}}, timeline_points, aside);
    } else {
      analysis.footprints =
          mean_footprints(workload, {.windows = windows, .backend = backend}, aside);
    }
  });
}

/// Tuners and ways of sharing are few, and on a short workload their quick options do not sample.
Sampling unless_quick_is_exact(Sampling quick, Sampling asked) {
  return quick.is_off() ? quick : asked;
}

Tuning judge_tuners(Evaluator& evaluator, const std::vector<CacheSize>& sizes,
                    const Analysis& analysis, Sampling sampling) {
  TuneOptions options = quick_tune_options(evaluator.workload(), sizes);
  options.sampling = unless_quick_is_exact(options.sampling, sampling);
  options.known_optimum = analysis.optimum;
  if (options.sizes.resolve(evaluator.workload().objects).size() < sizes.size()) {
    evaluator.execution().progress->note(
        "the trace is long, so tuners are judged at some of the sizes only; `cachescope tune` "
        "judges them at any");
  }
  // "The best static setting" must not be worse than one that the sweep shows.
  for (const Choice& choice : analysis.choices) {
    for (const Configuration& leader : choice.configurations) {
      if (leader.policy().full_name() == "wtinylfu") options.more_statics.push_back(leader);
    }
  }
  return tune(evaluator, options);
}

TenantAnalysis judge_sharing(const Workload& workload, const std::vector<CacheSize>& sizes,
                             const std::vector<std::string>& specs, Sampling sampling,
                             const Execution& execution) {
  TenantOptions options = quick_tenant_options(workload, sizes);
  options.sampling = unless_quick_is_exact(options.sampling, sampling);
  if (!specs.empty()) {
    options.policies = {"shared"};
    options.policies.insert(options.policies.end(), specs.begin(), specs.end());
    options.sizes = list_of(sizes);
  } else if (options.sizes.resolve(workload.objects).size() < sizes.size()) {
    execution.progress->note(
        "the trace is long, so ways of sharing are compared at some of the sizes only; `cachescope "
        "tenants` compares them at any");
  }
  return analyze_tenants(workload, options, execution);
}

struct Specs {
  std::vector<std::string> policies;
  std::vector<std::string> sharing;
};

Specs sorted_out(const std::vector<std::string>& specs) {
  Specs sorted;
  std::ranges::partition_copy(specs, std::back_inserter(sorted.sharing),
                              std::back_inserter(sorted.policies), is_way_of_sharing);
  return sorted;
}

/// The paper's W-TinyLFU, or among policies that were asked for, the first that is like it.
std::optional<Configuration> strict_among(const std::vector<std::string>& specs) {
  if (specs.empty()) return policies().plain("wtinylfu");
  for (Configuration& each : policies().expand(specs)) {
    if (each.policy().full_name() == "wtinylfu" && each.text("duel") == "strict") return each;
  }
  return std::nullopt;
}

/// In a cache that counts objects, the optimum's byte hits are no bound on those of others.
void check_unit(Minimize minimize, Unit unit, const Objects& objects) {
  require_sizes_for(minimize, objects);
  if (minimize == Minimize::requests || unit == Unit::bytes || has_one_size(objects)) return;
  throw Error("--minimize bytes needs caches that are sized in bytes; give --size in bytes");
}

}  // namespace

Analysis judged_choices(const Analysis& analysis) {
  const Minimize minimize = analysis.minimize;
  return {.unit = analysis.unit,
          .lru = judged_by(minimize, analysis.lru),
          .optimum = judged_by(minimize, analysis.optimum),
          .choices = judged_by(minimize, analysis.choices),
          .most_telling = analysis.most_telling,
          .sweep = judged_by(minimize, analysis.sweep),
          .minimize = minimize};
}

void check_options(const AnalysisOptions& options) {
  const Specs specs = sorted_out(options.policies);
  configurations_of({.policies = specs.policies});
  check_sharing_specs(specs.sharing);
}

Analysis analyze(const Workload& workload, const AnalysisOptions& options,
                 const Execution& execution) {
  const Objects& objects = workload.objects;
  const Specs specs = sorted_out(options.policies);
  if (!specs.sharing.empty()) require_tenants(objects);
  const Minimize minimize = options.pick.minimize;
  const SizeList asked = with_unit_settled(options.sizes, workload, *execution.progress);
  std::vector<CacheSize> sizes = given_sizes(asked, objects);
  const Unit unit = sizes.empty() ? asked.unit_for(objects) : sizes.front().unit;
  check_unit(minimize, unit, objects);

  SizingCurve curve = sizing_curve(workload, unit, sizes, options.backend, execution, minimize);
  sizes = std::move(curve.sizes);
  Analysis analysis = {.unit = unit, .lru = std::move(curve.lru), .minimize = minimize};

  const SweepOptions sweep = {
      .policies = specs.policies.empty() ? default_policy_grid(sizes.size()) : specs.policies,
      .sizes = list_of(sizes),
      .sampling = options.sampling};
  Evaluator evaluator(workload, execution);
  const std::optional<Configuration> strict = strict_among(specs.policies);
  if (strict) evaluator.expect(all_candidates({&*strict, 1}, sizes));
  PickedSweep picked = sweep_and_pick(evaluator, sweep, options.pick);
  add_optimum_and_footprints(analysis, workload, grid_with(sizes, objects, unit, optimum_sizes),
                             options.backend, execution);
  const std::vector<Choice> judged =
      choices_of(judged_by(minimize, picked), configurations_of(sweep),
                 judged_by(minimize, analysis.lru), judged_by(minimize, analysis.optimum));
  analysis.choices = judged_by(minimize, judged);
  analysis.most_telling =
      std::ranges::max_element(judged, {}, &Choice::gain_over_lru) - judged.begin();
  analysis.sweep = std::move(picked.outcomes);
  if (strict)
    analysis.collapse = find_collapse(evaluator, *strict, sizes, options.sampling, analysis.sweep);

  analysis.tuning = judge_tuners(evaluator, sizes, analysis, options.sampling);
  if (objects.tenant_names.size() > 1 || !specs.sharing.empty()) {
    analysis.tenant_curves = tenant_curves(workload, unit, options.backend, execution);
    analysis.sharing = judge_sharing(workload, sizes, specs.sharing, options.sampling, execution);
  }
  return analysis;
}

}  // namespace cachescope
