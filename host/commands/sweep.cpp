#include "analyzers/sweep/sweep.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "analyzers/miss_penalty.hpp"
#include "analyzers/registry/registry.hpp"
#include "analyzers/sweep/evaluations.hpp"
#include "host/command.hpp"
#include "host/commands/sweep_levels.hpp"
#include "host/options/analysis_options.hpp"
#include "host/options/outputs.hpp"
#include "host/options/trace_input.hpp"
#include "host/report/pages/sweep.hpp"
#include "host/tables/outcome_table.hpp"
#include "host/tables/tune_tables.hpp"

namespace cachescope {
namespace {

class SweepCommand final : public Command {
 public:
  void declare(OptionList& options) override {
    declare_specs(
        options, "--policy",
        "A policy and lists of its parameters, such as wtinylfu:window=1%,20%:increment=1..15; "
        "may be repeated. `cachescope policies` lists them. Default: the usual ones",
        policies(), sweep_.policies);
    declare_sizes(options, "eight, up to the footprint", sweep_.sizes);
    declare_sampling(options, sweep_.sampling);
    options.flag("--by-tenant", "Add a row for each tenant's part in each cache", sweep_.by_tenant);
    options.flag("--best",
                 "Show only each size's best configuration, confirmed unsampled, and its ties",
                 best_);
    options.count("--confirm",
                  "With --best: configurations per size to run again unsampled. Default: 8",
                  pick_.confirm);
    options.add("--tie", "SHARE", "With --best: miss ratios this close tie. Default: 0.1%",
                [this](std::string_view value) { pick_.tie = parse_fraction(value); });
    declare_minimize(options, "With --best: which misses count. Default: requests", pick_.minimize);
    options.add("--target-miss-ratio", "SHARE",
                "Find each policy's smallest cache that reaches this",
                [this](std::string_view value) { target_ = parse_fraction(value); });
    levels_.declare(options);
    report_.declare(options);
    input_.declare(options);
  }

  CommandResult run(const Invocation& invocation) override {
    // This also refuses a bad spec before the trace is read.
    const bool needs_times = levels_.needs_times() ||
                             std::ranges::any_of(configurations_of(sweep_), [](const auto& each) {
                               return each.policy().server != Server::none;
                             });
    if (target_ && (best_ || sweep_.by_tenant)) {
      throw UsageError(
          "--target-miss-ratio goes with neither --best nor --by-tenant; for "
          "tenants' targets see `cachescope tenants --targets`");
    }
    if (pick_.minimize == Minimize::bytes && !best_)
      throw UsageError("--minimize says what --best goes by; add --best");
    levels_.check(sweep_, best_, target_.has_value());
    report_.check();
    const Workload workload = input_.load_workload(
        invocation.execution, needs_times ? TraceInput::Times::keep : TraceInput::Times::if_needed);
    auto [result, drawn] = simulate(workload, invocation.execution);
    if (report_.is_wanted()) {
      result.summary +=
          report_.write({.title = "Sweep of " + input_.name(),
                         .sections = report::sweep_sections(drawn, result.table, pick_.minimize),
                         .files = {{"sweep.csv", result.table}}},
                        invocation);
    }
    return std::move(result);
  }

 private:
  SweepResult simulate(const Workload& workload, const Execution& execution) {
    if (levels_.is_wanted())
      return levels_.run(workload, sweep_, best_ ? std::optional(pick_) : std::nullopt, execution);
    if (target_) {
      const auto found = smallest_sizes(workload, sweep_, *target_, execution);
      CommandResult result = marked_table(found, workload, "reached", [](const TargetedSize& row) {
        return row.is_reached ? "yes" : "no";
      });
      if (sweep_.sizes.empty() && !std::ranges::all_of(found, &TargetedSize::is_reached)) {
        result.summary = fmt::format(
            "Where no size reaches {:g}%, the row shows a cache that holds everything.\n",
            100 * *target_);
      }
      std::vector<Outcome> drawn;
      std::ranges::transform(found, std::back_inserter(drawn), &TargetedSize::outcome);
      return {std::move(result), std::move(drawn)};
    }
    if (best_) {
      PickedSweep picked = sweep_and_pick(workload, sweep_, pick_, execution);
      return {marked_table(picked.picks, workload, "pick",
                           [](const Pick& row) { return row.is_best ? "best" : "tie"; }),
              std::move(picked.outcomes)};
    }
    const std::vector<Evaluation> evaluations = sweep_evaluations(workload, sweep_, execution);
    std::vector<Outcome> outcomes = outcomes_of(evaluations);
    Table table = with_bytes_written(table_of(outcomes, workload), outcomes, workload.objects);
    mark_tuners(table, evaluations);
    return {{std::move(table)}, std::move(outcomes)};
  }

  Table table_of(const std::vector<Outcome>& outcomes, const Workload& workload) const {
    Table table = outcome_table(outcomes, workload.objects);
    if (const auto penalty = levels_.penalty()) {
      add_column(table, "mean_cost_us",
                 [&](std::size_t row) { return mean_miss_cost(outcomes[row].counts, *penalty); });
    }
    return table;
  }

  template <class Row, class Mark>
  CommandResult marked_table(const std::vector<Row>& rows, const Workload& workload,
                             const std::string& column, Mark mark) const {
    std::vector<Outcome> outcomes;
    outcomes.reserve(rows.size());
    for (const Row& row : rows) outcomes.push_back(row.outcome);
    Table table = table_of(outcomes, workload);
    add_column(table, column, [&](std::size_t row) { return std::string(mark(rows[row])); });
    return {with_bytes_written(std::move(table), outcomes, workload.objects)};
  }

  TraceInput input_;
  SweepOptions sweep_;
  PickOptions pick_;
  bool best_ = false;
  std::optional<double> target_;
  LevelSweep levels_;
  ReportOutput report_;
};

}  // namespace

CommandInfo sweep_command() {
  return {
      "sweep", "Simulate any policies, parameters and sizes side by side",
      "cachescope sweep trace.csv --policy s3fifo --policy wtinylfu:window=1%,20% --size 1%,10%",
      make_command<SweepCommand>};
}

}  // namespace cachescope
