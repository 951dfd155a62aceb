#include <fmt/core.h>

#include <algorithm>

#include "analyzers/advice/nginx_zone.hpp"
#include "analyzers/advice/sizing.hpp"
#include "analyzers/registry/registry.hpp"
#include "analyzers/tenants/schemes.hpp"
#include "host/command.hpp"
#include "host/commands/analyze_prompts.hpp"
#include "host/options/analysis_options.hpp"
#include "host/options/outputs.hpp"
#include "host/options/trace_input.hpp"
#include "host/report/sections/analysis.hpp"
#include "host/report/sections/recommendation.hpp"
#include "host/report/sections/server.hpp"
#include "host/report/sections/sharing.hpp"
#include "host/report/sections/tuning.hpp"
#include "host/report/wording.hpp"
#include "host/tables/advice_tables.hpp"
#include "host/tables/outcome_table.hpp"
#include "host/tables/sharing_tables.hpp"
#include "host/tables/tune_tables.hpp"

namespace cachescope {
namespace {

Table curves_table(const Analysis& analysis, const Objects& objects) {
  std::vector<Outcome> rows = analysis.lru;
  rows.insert(rows.end(), analysis.optimum.begin(), analysis.optimum.end());
  for (const TenantCurve& curve : analysis.tenant_curves) {
    rows.insert(rows.end(), curve.lru.begin(), curve.lru.end());
  }
  return outcome_table(rows, objects);
}

/// Without tenants it has no rows, and so replaces the file that an earlier trace may have left.
Table tenants_table(const Analysis& analysis, const Objects& objects) {
  return analysis.sharing ? sharing_table(*analysis.sharing, objects, true)
                          : outcome_table({}, objects);
}

/// The server's settings, under the columns of `advice_table` and their own.
Table server_table(const ServerAdvice& server, const Objects& objects) {
  Table table = advice_table(std::vector<Choice>(), objects);
  append_rows(table, report::settings_table(server, objects));
  mark_recommendation(table, row_of(recommend(server)));
  return table;
}

report::Section with_first(report::Block block, report::Section section) {
  section.blocks.insert(section.blocks.begin(), std::move(block));
  return section;
}

report::Section introduced(std::string text, const report::Findings& findings,
                           report::Section section) {
  if (section.blocks.empty()) return section;
  if (!findings.empty()) section = with_first(findings, std::move(section));
  return with_first(report::Paragraph{std::move(text)}, std::move(section));
}

/// Says what a note is about, where that is not the recommendation.
class SideNotes final : public Progress {
 public:
  SideNotes(Progress& shown, std::string_view subject) : shown_(shown), subject_(subject) {}
  void begin(std::string_view stage, std::uint64_t total) override { shown_.begin(stage, total); }
  void advance(std::uint64_t steps) override { shown_.advance(steps); }
  void note(std::string_view message) override {
    shown_.note(fmt::format("only for {}: {}", subject_, message));
  }

 private:
  Progress& shown_;
  std::string_view subject_;
};

/// All that follows the recommendation. Where that is not about these caches, their figure is here.
std::vector<report::Section> evidence(const Analysis& analysis, const Workload& workload,
                                      bool with_figure) {
  const Objects& objects = workload.objects;
  report::Section policies = report::policies_section(analysis);
  std::vector<report::Section> sections = {
      report::advice_section(analysis, report::cache_findings(analysis, workload)),
      report::curves_section(analysis),
      with_figure ? with_first(report::policies_figure(analysis), policies) : policies,
      report::footprint_section(analysis),
      introduced(
          "A tuner changes a policy's parameters while the cache runs, so that nobody has to "
          "pick them. Each is compared with the best static setting, which is fixed for the "
          "whole trace and picked with hindsight.",
          report::tuning_findings(analysis.tuning), report::tuning_section(analysis.tuning)),
      report::tenant_curves_section(analysis, objects)};
  if (analysis.sharing) {
    sections.push_back(
        introduced("The tenants can use one cache together (shared), get equal parts (equal), or "
                   "get the fixed parts with the most hits (optimal). Memshare reserves some room "
                   "for each, and "
                   "lends the rest to those who miss.",
                   report::sharing_findings(*analysis.sharing, objects),
                   report::sharing_section(*analysis.sharing, objects)));
  }
  return sections;
}

std::string workload_sentence(const Analysis& analysis, const Objects& objects) {
  const std::uint64_t requests = unlimited(analysis.lru).requests;
  std::string text =
      fmt::format("{} request{} for {}", format_count(requests), requests == 1 ? "" : "s",
                  describe(CacheSize{Unit::objects, objects.count()}));
  if (objects.has_sizes())
    text += " of " + format_bytes(footprint(objects, Unit::bytes)) + " in all";
  if (objects.tenant_names.size() > 1) {
    text += fmt::format(", from {} tenants", format_count(objects.tenant_names.size()));
  }
  return text;
}

class Analyze final : public Command {
 public:
  void declare(OptionList& options) override {
    report_.declare(options);
    declare_sizes(options, "four, read off the LRU curve", options_.sizes);
    PolicyRegistry known = sharing_schemes();
    for (const auto& policy : policies().all()) known.add(*policy);
    declare_specs(options, "--policy",
                  "Policies as in `sweep`, or ways of sharing as in `tenants`; may be repeated. "
                  "Default: the usual ones, and grids of their main parameters",
                  known, options_.policies);
    declare_minimize(options, "Which misses the advice keeps few. Default: requests",
                     options_.pick.minimize);
    declare_sampling(options, options_.sampling);
    options.count("--confirm", "Configurations per size to run again unsampled. Default: 3",
                  options_.pick.confirm);
    prompts_.declare(options);
    input_.declare(options, {.no_trace = true, .cuts_overlaps = true});
  }

  CommandResult run(const Invocation& invocation) override {
    check_options(options_);
    report_.check();
    prompts_.run(input_, options_.sizes, invocation.execution);
    const Execution& execution = invocation.execution;
    const Workload workload = load(execution);
    const Objects& objects = workload.objects;
    const auto server = advise_server(workload, options_, execution);
    const bool is_plain = !server && !prompts_;
    SideNotes side_notes(*execution.progress, server ? "the report's plain caches, not the server"
                                                     : "the tables of single blocks");
    Execution of_plain = execution;
    if (!is_plain) of_plain.progress = &side_notes;
    const Analysis analysis = analyze(workload, without_servers(options_), of_plain);

    Table advice = advice_table(analysis, objects);
    report::Page page = {
        .title = "Cache analysis: " + input_.name(),
        .subtitle = workload_sentence(analysis, objects),
        .sections = evidence(analysis, workload, !is_plain),
        .files = {{"advice.csv", advice},
                  {"mrc.csv", curves_table(analysis, objects)},
                  {"sweep.csv", with_bytes_written(outcome_table(analysis.sweep, objects),
                                                   analysis.sweep, objects)},
                  {"tune.csv", tune_table(analysis.tuning, objects)},
                  {"tenants.csv", tenants_table(analysis, objects)}}};
    CommandResult result;
    if (prompts_) {
      result = prompts_.present(page, advice, !options_.policies.empty());
    } else if (server) {
      report::add_server(page, *server, workload);
      result = {server_table(*server, objects), report::server_text(*server, workload)};
    } else {
      result = present(page, std::move(advice), analysis, workload, execution);
    }
    result.summary = fmt::format("{}: {}.\n\n{}", input_.name(), page.subtitle, result.summary);
    result.summary += report_.write(std::move(page), invocation);
    result.summary_replaces_table = true;
    return result;
  }

 private:
  Workload load(const Execution& execution) {
    const Trace trace = input_.load_trace(execution, TraceInput::Times::keep);
    is_web_log_ = trace.is_web_log;
    const WriteRule rule = input_.rules().writes;
    counts_writes_ =
        (rule == WriteRule::count || (rule == WriteRule::automatic && !trace.is_key_value)) &&
        std::ranges::find(trace.operation, Operation::write) != trace.operation.end();
    return make_workload(trace, input_.rules(), execution);
  }

  /// Opens the page with the recommendation for a plain cache.
  CommandResult present(report::Page& page, Table advice, const Analysis& analysis,
                        const Workload& workload, const Execution& execution) const {
    const bool has_only_lru = is_web_log_ && analysis.unit == Unit::bytes &&
                              std::ranges::all_of(options_.policies, [](const std::string& spec) {
                                return spec == "lru" || is_way_of_sharing(spec);
                              });
    const auto recommendation = recommend(
        workload, analysis, has_only_lru ? PolicyChoice::only_lru : PolicyChoice::any, execution);
    mark_recommendation(advice, row_of(recommendation));
    page.files.front().table = advice;
    const report::Findings findings = report::cache_findings(analysis, workload);
    if (!recommendation) return {std::move(advice), report::to_text(findings)};

    const CacheSize size = recommendation->advised.size;
    report::TraceFacts facts = {.counts_writes = counts_writes_};
    if (has_only_lru) facts.nginx = nginx_zone_for(workload, size.amount);
    const report::Verdict verdict =
        report::plain_verdict(*recommendation, analysis, workload, facts);
    page.sections.insert(
        page.sections.begin(),
        {"Recommendation",
         {verdict, report::policies_figure(analysis, {report::recommended_marker(size)})}});
    return {std::move(advice),
            report::verdict_text(verdict) + report::choices_text(analysis) +
                report::to_text("Other findings", findings) +
                report::to_text(analysis.sharing ? "Tuners and tenants" : "Tuners",
                                report::specialist_findings(analysis, workload.objects))};
  }

  TraceInput input_;
  PromptAnalysis prompts_;
  AnalysisOptions options_;
  ReportOutput report_{"report"};
  bool is_web_log_ = false;
  bool counts_writes_ = false;
};

}  // namespace

CommandInfo analyze_command() {
  return {"analyze", "The main job: curves, policies, tuners and tenants, as advice and a report",
          "cachescope analyze trace.csv -o report", make_command<Analyze>};
}

}  // namespace cachescope
