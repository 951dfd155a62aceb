#include <fmt/core.h>

#include "analyzers/registry/registry.hpp"
#include "host/command.hpp"
#include "host/options/analysis_options.hpp"
#include "host/options/outputs.hpp"
#include "host/options/trace_input.hpp"
#include "host/report/sections/tuning.hpp"
#include "host/tables/outcome_table.hpp"
#include "host/tables/tune_tables.hpp"
#include "host/terminal/tune_text.hpp"

namespace cachescope {
namespace {

/// What the workloads have given so far.
struct Results {
  std::vector<std::string> names;
  std::vector<Tuning> tunings;
  Table rows;
  Table timeline;
  std::string text;
};

class TuneCommand final : public Command {
 public:
  void declare(OptionList& options) override {
    declare_specs(options, "--policy",
                  "A tuner or policy to judge, such as wtinylfu:tune=climber:step=2%,5%; may be "
                  "repeated. Default: every tuner, arc and hyperbolic",
                  policies(), tune_.policies);
    declare_specs(options, "--static",
                  "The static settings to judge by, such as wtinylfu:window=1%,20%,50%,80%; may "
                  "be repeated. Default: a grid for each tuned policy",
                  policies(), tune_.statics);
    declare_sizes(options, "about four, below the footprint", tune_.sizes);
    declare_sampling(options, tune_.sampling);
    options.count("--interval",
                  "Requests per interval, for the timeline and the best setting per interval. "
                  "Default: a hundredth of the trace, and at least 1000",
                  tune_.interval);
    options.flag("--by-tenant", "Add a row for each tenant's part in each cache", tune_.by_tenant);
    options.flag("--each", "Take each trace as a workload of its own, and end with a league table",
                 each_);
    options.flag("--league", "As --each, but give only the league table, also as CSV or JSON",
                 league_only_);
    options.flag("--time", "Run each configuration once more, alone, for its time per request",
                 tune_.is_timed);
    declare_miss_penalty(options, penalty_);
    timeline_.declare(options, "--timeline", "Write each knob and hit ratio over time, as CSV");
    report_.declare(options);
    input_.declare(options);
  }

  CommandResult run(const Invocation& invocation) override {
    each_ |= league_only_;
    tune_.confirms_entrants = each_;
    tune_.is_timed |= penalty_.has_value();
    check_options(tune_);
    report_.check();
    timeline_.open();

    Results results;
    for (const TraceInput& input : each_ ? input_.each() : std::vector{input_}) {
      add_workload(input, invocation.execution, results);
    }
    const std::vector<Standing> standings = league(results.tunings);
    std::string summary = league_only_ ? "" : results.text;
    if (each_) summary += league_text(standings, results.names);
    summary += "Regrets are in points of miss ratio; a negative one beats the reference.\n";
    timeline_.write(to_csv(results.timeline));
    if (report_.is_wanted()) summary += report_.write(page_of(results, standings), invocation);
    return timeline_.finish(
        {.table = league_only_ ? league_table(standings, results.names) : results.rows,
         .summary = std::move(summary),
         .summary_replaces_table = league_only_ || !tune_.by_tenant});
  }

 private:
  void add_workload(const TraceInput& input, const Execution& execution, Results& results) const {
    const Workload workload = input.load_workload(execution);
    const std::string& name = results.names.emplace_back(each_ ? input.paths()[0] : input.name());
    const Tuning& tuning = results.tunings.emplace_back(tune(workload, tune_, execution));
    const auto append = [&](Table& all, Table more) {
      if (each_) add_column(more, "trace", [&](std::size_t) { return name; });
      append_rows(all, more);
    };
    append(results.rows, tune_table(tuning, workload.objects, penalty_));
    if (timeline_.is_wanted() || report_.is_wanted()) {
      append(results.timeline, timeline_table(tuning));
    }
    if (each_) results.text += fmt::format("== {} ==\n", printable(name));
    results.text += tuning_text(tuning, penalty_);
  }

  report::Page page_of(const Results& results, const std::vector<Standing>& standings) const {
    report::Page page = {
        .title = "Adaptive tuners on " + input_.name(),
        .subtitle = "Judged by the best static setting, the best per interval, and the optimum",
        .files = {{"tune.csv", results.rows}, {"timeline.csv", results.timeline}}};
    if (each_) {
      page.sections.push_back(report::league_section(standings, results.names));
      page.files.push_back({"league.csv", league_table(standings, results.names)});
    }
    for (std::size_t index = 0; index < results.tunings.size(); ++index) {
      report::Section section = report::tuning_section(results.tunings[index]);
      if (each_) section.title = results.names[index];
      if (auto findings = report::tuning_findings(results.tunings[index]); !findings.empty()) {
        section.blocks.emplace(section.blocks.begin(), std::move(findings));
      }
      page.sections.push_back(std::move(section));
    }
    return page;
  }

  TraceInput input_;
  TuneOptions tune_;
  bool each_ = false;
  bool league_only_ = false;
  std::optional<Time> penalty_;
  CsvOutput timeline_;
  ReportOutput report_;
};

}  // namespace

CommandInfo tune_command() {
  return {"tune", "Judge adaptive tuners by the best static setting and the optimum",
          "cachescope tune trace.csv --size 1%,10% -o report", make_command<TuneCommand>};
}

}  // namespace cachescope
