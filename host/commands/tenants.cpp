#include <fmt/core.h>

#include <algorithm>

#include "host/command.hpp"
#include "host/options/sweep_options.hpp"
#include "host/options/tenant_files.hpp"
#include "host/options/trace_input.hpp"
#include "host/report/plain_text.hpp"
#include "host/report/sections/sharing.hpp"
#include "host/tables/outcome_table.hpp"
#include "host/tables/sharing_tables.hpp"
#include "support/output_file.hpp"

namespace cachescope {
namespace {

/// A CSV file that an option may ask for. Opening it before the work finds a bad path early.
struct ExtraOutput {
  std::string path;
  std::optional<OutputFile> file;

  bool is_wanted() const { return !path.empty(); }
  void open() {
    if (is_wanted()) file.emplace(path);
  }
  void write(const Table& table) {
    if (!file) return;
    file->write(to_csv(table));
    file->commit();
  }
};

std::string targets_summary(const TargetPlan& plan) {
  const auto missed = std::ranges::count(plan.tenants, false, &TargetedTenant::is_reached);
  if (missed == 0) {
    return fmt::format("Fixed partitions of {} in all meet every target.\n",
                       describe(plan.whole.size));
  }
  return fmt::format(
      "No size meets {} of the {} targets; those rows show the most hits that the tenant can get.\n"
      "The other targets need {} in all.\n",
      format_count(missed), format_count(plan.tenants.size()), describe(plan.for_reachable));
}

class TenantsCommand final : public Command {
 public:
  void declare(OptionList& options) override {
    options.texts("--policy", "SPEC",
                  "shared, equal, memshare[:reserved=:credit=:shadow=:idle-tax=:idle-period=] or "
                  "optimal[:objective=hits|fair]; may be repeated. Default: all four, with 0%, 50% "
                  "and 100% reserved",
                  options_.policies);
    options.sizes(options_.sizes);
    declare_sampling(options, options_.sampling);
    options.flag("--by-tenant", "Add a row for each tenant", by_tenant_);
    options.text("--reservations", "FILE", "Memshare's reserved memory, as rows of tenant and size",
                 reservations_);
    options.text("--targets", "FILE",
                 "Find the least memory that meets these rows of tenant and hit ratio", targets_);
    options.text("--allocation", "FILE",
                 "Write the partition as CSV: that for --targets, else optimal's, else that of the "
                 "configuration with the most hits",
                 allocation_.path);
    options.text("--neighbours", "FILE", "Write who evicts whom as CSV", neighbours_.path);
    options.text("-o,--output", "DIR", "Write report.html and the CSV files there", directory_);
    input_.declare(options);
  }

  CommandResult run(const Invocation& invocation) override {
    check_usage();
    if (!directory_.empty()) report::check_report_directory(directory_);
    allocation_.open();
    neighbours_.open();
    const Workload workload = input_.load_workload(invocation.execution);
    require_tenants(workload.objects);
    return targets_.empty() ? compare(workload, invocation) : plan(workload, invocation.execution);
  }

 private:
  void check_usage() const {
    const bool has_allocation = check_sharing_specs(options_.policies);
    if (allocation_.is_wanted() && !has_allocation) {
      throw UsageError("shared has no partition for --allocation; add --policy optimal");
    }
    if (targets_.empty()) return;
    if (!options_.policies.empty() || !options_.sizes.empty() || !options_.sampling.is_off() ||
        !reservations_.empty() || neighbours_.is_wanted() || !directory_.empty()) {
      throw UsageError(
          "--targets finds exact sizes for fixed partitions, so it goes with none of --policy, "
          "--size, --sample, --reservations, --neighbours and -o");
    }
  }

  CommandResult plan(const Workload& workload, const Execution& execution) {
    const Objects& objects = workload.objects;
    const TargetPlan plan =
        meet_targets(workload, read_targets(targets_, objects, *execution.progress),
                     options_.sizes.unit_for(objects), execution);
    allocation_.write(allocation_table(plan, objects));
    return {target_table(plan, objects), targets_summary(plan)};
  }

  CommandResult compare(const Workload& workload, const Invocation& invocation) {
    const Objects& objects = workload.objects;
    if (!reservations_.empty()) {
      options_.reservations =
          read_reservations(reservations_, objects, sizes_of(options_, objects).front().unit,
                            *invocation.execution.progress);
    }
    if (allocation_.is_wanted() && sizes_of(options_, objects).size() != 1) {
      throw UsageError("--allocation writes one partition; give one --size");
    }
    options_.counts_neighbours = neighbours_.is_wanted() || !directory_.empty();
    const TenantAnalysis analysis = analyze_tenants(workload, options_, invocation.execution);

    const report::Findings findings = report::sharing_findings(analysis, objects);
    CommandResult result{sharing_table(analysis, objects, by_tenant_), report::to_text(findings)};
    if (result.summary.ends_with("\n\n")) result.summary.pop_back();
    neighbours_.write(neighbour_table(analysis, objects));
    if (const Sharing* chosen = analysis.best_allocation(0); chosen && allocation_.is_wanted()) {
      allocation_.write(allocation_table(*chosen, objects));
    }
    if (directory_.empty()) return result;
    const report::Page page = {
        .title = "Tenants of " + input_.name(),
        .command_line = invocation.command_line,
        .sections = {{"Advice", {findings}}, report::sharing_section(analysis, objects)},
        .files = {{"tenants.csv", sharing_table(analysis, objects, true)},
                  {"neighbours.csv", neighbour_table(analysis, objects)}}};
    result.summary += fmt::format("\nThe report is {}\n", report::write_report(page, directory_));
    return result;
  }

  TraceInput input_;
  TenantOptions options_;
  bool by_tenant_ = false;
  std::string reservations_;
  std::string targets_;
  ExtraOutput allocation_;
  ExtraOutput neighbours_;
  std::string directory_;
};

}  // namespace

CommandInfo tenants_command() {
  return {
      "tenants", "Ways to share one cache between tenants, and who hurts whom",
      "cachescope tenants trace.csv --policy shared --policy memshare:reserved=0%,50% --size 10%",
      make_command<TenantsCommand>};
}

}  // namespace cachescope
