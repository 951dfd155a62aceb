#include <fmt/core.h>

#include "host/command.hpp"
#include "host/report/plain_text.hpp"
#include "host/report/sections/sharing.hpp"
#include "host/sharing_tables.hpp"
#include "host/sweep_options.hpp"
#include "host/trace_input.hpp"

namespace cachescope {
namespace {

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
    options.text("-o,--output", "DIR", "Write report.html and the CSV files there", directory_);
    input_.declare(options);
  }

  CommandResult run(const Invocation& invocation) override {
    check_sharing_specs(options_.policies);
    if (!directory_.empty()) report::check_report_directory(directory_);
    const Workload workload = input_.load_workload(invocation.execution);
    const Objects& objects = workload.objects;
    options_.counts_neighbours = !directory_.empty();
    const TenantAnalysis analysis = analyze_tenants(workload, options_, invocation.execution);
    const report::Findings findings = report::sharing_findings(analysis, objects);
    CommandResult result{sharing_table(analysis, objects, by_tenant_), report::to_text(findings)};
    if (directory_.empty()) return result;
    const report::Page page = {
        .title = "Tenants of " + input_.name(),
        .command_line = invocation.command_line,
        .sections = {{"Advice", {findings}}, report::sharing_section(analysis, objects)},
        .files = {{"tenants.csv", sharing_table(analysis, objects, true)},
                  {"neighbours.csv", neighbour_table(analysis, objects)},
                  {"allocation.csv", allocation_table(analysis, objects)}}};
    result.summary += fmt::format("The report is {}\n", report::write_report(page, directory_));
    return result;
  }

 private:
  TraceInput input_;
  TenantOptions options_;
  bool by_tenant_ = false;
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
