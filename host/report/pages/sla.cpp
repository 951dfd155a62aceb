#include "host/report/pages/sla.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace cachescope::report {
namespace {

constexpr std::size_t most_tabs = 24;

LineChart curve_chart(const sla::Model& model, const sla::Allocations& allocations) {
  LineChart chart{.title = "Memory against SLA",
                  .caption = "The columns that one tenant needs for a mean response time.",
                  .x = {"Response time", Measure::seconds, true},
                  .y = {"Memory per tenant", Measure::bytes}};
  for (std::size_t group = 0; group < model.tenants.size(); ++group) {
    Series series{.name = model.tenants[group].name, .stroke = Stroke::steps};
    for (const sla::Selection& point : allocations.curves[group]) {
      series.points.push_back({point.response, static_cast<double>(point.bytes)});
    }
    std::ranges::reverse(series.points);
    chart.series.push_back(std::move(series));
  }
  return chart;
}

BarChart memory_chart(std::span<const Configuration> configurations,
                      const sla::Allocations& allocations) {
  BarChart chart{.title = "Memory that meets every SLA",
                 .caption = "A page holds many tenants' rows, so a pool of pages needs more.",
                 .value = {"Memory", Measure::bytes},
                 .series = {{"columns"}, {"page LRU"}, {"InnoDB's midpoint LRU"}},
                 .is_horizontal = true};
  for (std::size_t index = 0; index < configurations.size(); ++index) {
    const sla::Allocation& allocation = allocations.scenarios[index];
    chart.categories.push_back(configurations[index].name());
    chart.series[0].values.push_back(static_cast<double>(allocation.totals().needed_bytes));
    for (std::size_t pool = 0; pool < sla::pool_names.size(); ++pool) {
      const auto least = allocation.least_pool[pool];
      chart.series[pool + 1].values.push_back(least ? static_cast<double>(*least) : NAN);
    }
  }
  return chart;
}

BarChart response_chart(const sla::Model& model, const sla::Allocation& allocation) {
  BarChart chart{.title = "Response times in " + format_bytes(allocation.pool_bytes),
                 .category_title = "Tenant",
                 .value = {"Mean response time", Measure::seconds, true},
                 .series = {{"SLA"}, {"columns"}, {"page LRU"}, {"InnoDB's midpoint LRU"}}};
  for (std::size_t index = 0; index < allocation.groups.size(); ++index) {
    const sla::GroupAllocation& group = allocation.groups[index];
    if (group.tenants == 0) continue;
    chart.categories.push_back(model.tenants[index].name);
    chart.series[0].values.push_back(group.sla);
    chart.series[1].values.push_back(group.admitted > 0 ? group.selection.response : NAN);
    for (std::size_t pool = 0; pool < sla::pool_names.size(); ++pool) {
      chart.series[pool + 2].values.push_back(group.pool_response[pool]);
    }
  }
  return chart;
}

}  // namespace

Finding allocation_finding(const sla::Allocation& allocation) {
  const sla::Totals totals = allocation.totals();
  Finding finding{fmt::format("{} of columns meet the SLA of {} of {} tenants.",
                              format_bytes(allocation.bytes), format_count(totals.met),
                              format_count(totals.tenants))};
  const auto& [lru, innodb] = allocation.least_pool;
  finding.detail = lru && innodb
                       ? fmt::format("To meet all, page LRU needs {} and InnoDB's midpoint LRU {}.",
                                     format_bytes(*lru), format_bytes(*innodb))
                       : "No memory meets an SLA that is below the model's query_time.";
  return finding;
}

Page allocation_page(const sla::Model& model, std::span<const Configuration> configurations,
                     const sla::Allocations& allocations, const std::string& subject) {
  const Table table = allocation_table(model, configurations, allocations);
  Findings findings;
  Tabs responses;
  for (std::size_t index = 0; index < std::min(configurations.size(), most_tabs); ++index) {
    const std::string& name = configurations[index].name();
    findings.push_back(allocation_finding(allocations.scenarios[index]));
    if (configurations.size() > 1) findings.back().headline.insert(0, name + ": ");
    responses.tabs.push_back({name, response_chart(model, allocations.scenarios[index])});
  }
  const KeyFigures figures = {
      {format_bytes(model.pages() * model.page_bytes), "database"},
      {fmt::format("{:.2f} ms", 1000 * model.read.total()), "to read a page"}};
  const DataTable choices{.title = "What to cache",
                          .table = table,
                          .columns = {{"configuration"},
                                      {"tenant"},
                                      {"admitted", "", Measure::count},
                                      {"memory", "", Measure::bytes},
                                      {"response_ms"},
                                      {"met"},
                                      {"columns"}}};
  return {.title = "Memory for each tenant's SLA",
          .subtitle = subject,
          .sections = {{"Findings", {figures, findings}},
                       {"Columns against pages",
                        {curve_chart(model, allocations), memory_chart(configurations, allocations),
                         responses}},
                       {"Tenants", {choices}}},
          .files = {{"sla.csv", table}, {"curve.csv", curve_table(model, allocations)}}};
}

Page monitor_page(const sla::Model& model, std::span<const Configuration> configurations,
                  const Monitored& results, const std::string& subject) {
  Tabs responses;
  Tabs memories;
  for (std::size_t index = 0; index < std::min(configurations.size(), most_tabs); ++index) {
    const std::string& name = configurations[index].name();
    LineChart response{.title = "Response time, slot by slot",
                       .caption = "Dashed: with the first choice of columns kept throughout.",
                       .x = {"Slot", Measure::count},
                       .y = {"Mean response time", Measure::seconds}};
    LineChart memory{
        .title = "Memory, slot by slot", .x = response.x, .y = {"Memory", Measure::bytes}};
    for (std::size_t at = 0; at < model.tenants.size(); ++at) {
      const std::string& tenant = model.tenants[at].name;
      Series tuned{tenant};
      Series untuned{.name = tenant + ", untuned", .stroke = Stroke::dashed};
      Series bytes{.name = tenant, .stroke = Stroke::steps};
      for (const sla::MonitoredSlot& slot : results[index][at].timeline) {
        const auto x = static_cast<double>(slot.slot);
        tuned.points.push_back({x, slot.response});
        untuned.points.push_back({x, slot.untuned_response});
        bytes.points.push_back({x, static_cast<double>(slot.bytes)});
      }
      response.series.insert(response.series.end(), {tuned, untuned});
      memory.series.push_back(bytes);
    }
    responses.tabs.push_back({name, response});
    memories.tabs.push_back({name, memory});
  }
  const Table table = monitor_table(model, configurations, results);
  return {.title = "Monitoring and retuning each tenant's memory",
          .subtitle = subject,
          .sections = {{"Over time", {responses, memories}},
                       {"Tenants", {DataTable{.title = "Retuned and untuned", .table = table}}}},
          .files = {{"sla.csv", table},
                    {"timeline.csv", timeline_table(model, configurations, results)}}};
}

}  // namespace cachescope::report
