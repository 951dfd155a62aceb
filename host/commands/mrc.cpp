#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "analyzers/curves/lru_curve.hpp"
#include "analyzers/curves/lru_steps.hpp"
#include "analyzers/curves/optimum.hpp"
#include "host/command.hpp"
#include "host/curve_input.hpp"
#include "host/outcome_table.hpp"
#include "host/trace_input.hpp"

namespace cachescope {
namespace {

constexpr std::size_t default_size_count = 24;
constexpr std::array<std::string_view, 4> policies = {"lru", "opt", "opt:bypass=yes",
                                                      "opt:bypass=no"};

class Mrc final : public Command {
 public:
  void declare(OptionList& options) override {
    input_.declare(options, {.ttl_list = true});
    options.sizes(sizes_);
    options.flag("--all-sizes", "A row for every size at which the LRU curve changes", all_sizes_);
    options
        .add("--policy", "NAME", "lru (the default), opt or opt:bypass=no",
             [this](std::string_view value) { add_policy(value); })
        .repeated();
    declare_tenant_view(options, "Add each tenant's curve, alone in a cache of each size",
                        "Add each tenant's part in one cache of each size", view_);
    declare_backend(options, backend_);
  }

  CommandResult run(const Invocation& invocation) override {
    if (policies_.empty()) add_policy("lru");
    check_usage();
    const Execution& execution = invocation.execution;
    const Trace trace = input_.load_trace(execution);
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
      for (const std::string& policy : policies_) {
        std::ranges::move(curves(workload, policy, execution), std::back_inserter(outcomes));
      }
      ttl_of_row.resize(outcomes.size(), rules.ttl.value_or(0));
    }
    Table table = outcome_table(outcomes, objects);
    if (!ttls.empty()) {
      add_column(table, "ttl", [&](std::size_t row) { return format_duration(ttl_of_row[row]); });
    }
    return {std::move(table)};
  }

 private:
  void add_policy(std::string_view spec) {
    if (spec == "opt:bypass=yes,no" || spec == "opt:bypass=no,yes") {
      for (const auto value : split(spec.substr(spec.find('=') + 1), ',')) {
        policies_.push_back(fmt::format("opt:bypass={}", value));
      }
      return;
    }
    if (std::ranges::find(policies, spec) == policies.end()) {
      throw UsageError(unknown_name("policy", spec, policies) + "; `sweep` simulates the others");
    }
    policies_.emplace_back(spec);
  }

  void check_usage() const {
    if (!all_sizes_) return;
    if (!sizes_.empty()) throw UsageError("give --size or --all-sizes, not both");
    if (policies_ != std::vector<std::string>{"lru"}) {
      throw UsageError(
          "--all-sizes is for lru; give the optimum a range, such as --size 1..100%/200");
    }
    if (backend_ == Backend::thrust || backend_ == Backend::cuda) {
      throw UsageError("--all-sizes runs on the cpu back end; give the others a --size list");
    }
  }

  std::vector<Outcome> curves(const Workload& workload, const std::string& policy,
                              const Execution& execution) const {
    if (all_sizes_) return every_step(workload, execution);
    const CurveOptions options{sizes_.resolve(workload.objects, default_size_count), view_,
                               backend_};
    if (policy == "lru") return lru_curves(workload, options, execution);
    const Bypass bypass = policy == "opt:bypass=no" ? Bypass::no : Bypass::yes;
    std::vector<Outcome> rows = optimum_curves(workload, options, bypass, execution);
    for (Outcome& row : rows) row.policy = policy;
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
  std::vector<std::string> policies_;
  TenantView view_ = TenantView::none;
  Backend backend_ = Backend::automatic;
  bool all_sizes_ = false;
};

}  // namespace

CommandInfo mrc_command() {
  return {"mrc", "Exact miss-ratio curves of LRU and of the optimum",
          "cachescope mrc trace.csv --size 1MiB..1GiB/11 --policy lru --policy opt",
          make_command<Mrc>};
}

}  // namespace cachescope
