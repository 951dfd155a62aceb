#include <fmt/core.h>

#include <algorithm>

#include "analyzers/curves/lru_steps.hpp"
#include "analyzers/curves/optimum.hpp"
#include "analyzers/registry/registry.hpp"
#include "analyzers/sweep/sampled_curve.hpp"
#include "analyzers/sweep/streamed_curve.hpp"
#include "host/command.hpp"
#include "host/options/analysis_options.hpp"
#include "host/options/trace_input.hpp"
#include "host/tables/outcome_table.hpp"
#include "traces/key_sampler.hpp"

namespace cachescope {
namespace {

constexpr std::size_t default_size_count = 24;

class Mrc final : public Command {
 public:
  void declare(OptionList& options) override {
    input_.declare(options, {.ttl_list = true});
    declare_sizes(options, "about 24, up to the footprint", sizes_);
    options.flag("--all-sizes", "A row for every size at which the LRU curve changes", all_sizes_);
    options
        .texts("--policy", "SPEC", "lru (the default), opt or opt:bypass=no; may be repeated",
               specs_)
        .suggestions = {"lru", "opt"};
    declare_sampling(options, sampling_);
    declare_tenant_view(options, "Add each tenant's curve, alone in a cache of each size",
                        "Add each tenant's part in one cache of each size", view_);
  }

  CommandResult run(const Invocation& invocation) override {
    if (specs_.empty()) specs_ = {"lru"};
    const std::vector<Configuration> configurations = policies().expand(specs_);
    const Execution& execution = invocation.execution;
    for (const Configuration& each : configurations) check_usage(each, execution.backend);
    if (sampling_.is_off() || sampling_.is_automatic() || view_ != TenantView::none ||
        sizes_.empty() || configurations.size() > 1) {
      return {table_of(input_.load_trace(execution), configurations, execution)};
    }
    KeySampler sampler(
        [this](const KeySampler::Head& head) {
          return streaming_rate(sizes_, sampling_,
                                {head.objects, head.requests, head.footprint_bytes});
        },
        execution);
    const std::optional<Trace> trace = input_.load_or_sample(sampler, execution);
    return {trace ? table_of(*trace, configurations, execution)
                  : table_of(sampler.sample(), execution)};
  }

 private:
  Table table_of(const KeySample& sample, const Execution& execution) const {
    const bool has_sizes = sample.usual_size > 0;
    // The table asks only whether there are sizes.
    const Objects objects = {.size = Column(std::vector<std::uint64_t>(has_sizes ? 1 : 0))};
    return outcome_table(streamed_lru_curve(sample, sizes_in_advance(sizes_, has_sizes), execution),
                         objects);
  }

  Table table_of(const Trace& trace, const std::vector<Configuration>& configurations,
                 const Execution& execution) const {
    note_missing_tenants(view_, trace.objects, execution);

    std::vector<Outcome> outcomes;
    std::vector<Time> ttl_of_row;
    Objects objects;
    AccessRules rules = input_.rules();
    const std::vector<Time>& ttls = input_.ttls();
    for (std::size_t turn = 0; turn < std::max<std::size_t>(ttls.size(), 1); ++turn) {
      if (!ttls.empty()) rules.ttl = ttls[turn];
      const Workload workload = make_workload(trace, rules, execution);
      objects = workload.objects;
      for (const Configuration& policy : configurations) {
        std::vector<Outcome> rows = curves(workload, policy, execution);
        if (outcomes.empty()) outcomes.swap(rows);
        std::ranges::move(rows, std::back_inserter(outcomes));
      }
      ttl_of_row.resize(outcomes.size(), rules.ttl.value_or(0));
    }
    Table table = outcome_table(outcomes, objects);
    if (!ttls.empty()) {
      add_column(table, "ttl", [&](std::size_t row) { return format_duration(ttl_of_row[row]); });
    }
    return table;
  }

  static bool is_lru(const Configuration& policy) { return policy.name() == "lru"; }

  void check_usage(const Configuration& policy, Backend backend) const {
    if (!is_lru(policy) && policy.policy().name != "opt") {
      throw UsageError(fmt::format(
          "mrc has curves for lru and opt; `cachescope sweep` simulates {}", policy.name()));
    }
    if (!sampling_.is_off() && (!is_lru(policy) || all_sizes_)) {
      throw UsageError(
          "--sample is for lru at a list of sizes; the optimum and --all-sizes are exact");
    }
    if (!all_sizes_) return;
    if (!sizes_.empty()) throw UsageError("give --size or --all-sizes, not both");
    if (!is_lru(policy)) {
      throw UsageError(
          "--all-sizes is for lru; give the optimum a range, such as --size 0.01%..100%/200");
    }
    if (backend == Backend::thrust || backend == Backend::cuda) {
      throw UsageError("--all-sizes runs on the cpu back end; give the others a --size list");
    }
  }

  std::vector<Outcome> curves(const Workload& workload, const Configuration& policy,
                              const Execution& execution) const {
    if (all_sizes_) return every_step(workload, execution);
    const CurveOptions options{sizes_.resolve(workload.objects, default_size_count), view_};
    if (is_lru(policy)) return sampled_lru_curves(workload, options, sampling_, execution);
    const Bypass bypass = policy.text("bypass") == "no" ? Bypass::no : Bypass::yes;
    std::vector<Outcome> rows = optimum_curves(workload, options, bypass, execution);
    for (Outcome& row : rows) row.policy = policy.name();
    return rows;
  }

  std::vector<Outcome> every_step(const Workload& workload, const Execution& execution) const {
    constexpr std::uint64_t bytes_per_row = 800;
    const Unit unit = sizes_.unit_for(workload.objects);
    std::vector<StepCurve> curves = lru_steps(workload, unit, TenantView::none, execution);
    if (view_for(workload.objects, view_) != TenantView::none) {
      std::ranges::move(lru_steps(workload, unit, view_, execution), std::back_inserter(curves));
    }
    std::size_t steps = 0;
    for (const StepCurve& curve : curves) steps += curve.steps.size();
    if (steps > execution.memory / bytes_per_row) {
      throw Error(fmt::format(
          "the curve has {} steps, too many to print within --memory; give a range, such as --size "
          "0.01%..100%/1000",
          format_count(steps)));
    }
    return outcomes_of(curves, unit);
  }

  TraceInput input_;
  SizeList sizes_;
  std::vector<std::string> specs_;
  Sampling sampling_ = Sampling::off();
  TenantView view_ = TenantView::none;
  bool all_sizes_ = false;
};

}  // namespace

CommandInfo mrc_command() {
  return {"mrc", "Exact miss-ratio curves of LRU and of the optimum",
          "cachescope mrc trace.csv --size 1MiB..1GiB/11 --policy lru --policy opt",
          make_command<Mrc>};
}

}  // namespace cachescope
