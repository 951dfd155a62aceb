#include "host/report/pages/sla.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace cachescope::report {
namespace {

constexpr std::size_t most_tabs = 24;

double in_ms(double seconds) { return 1000 * seconds; }
Cell yes_or_no(bool holds) { return std::string(holds ? "yes" : "no"); }
Cell cell_of(std::optional<std::uint64_t> bytes) { return bytes ? Cell(*bytes) : Cell(); }

struct Totals {
  std::uint64_t tenants = 0;
  std::uint64_t admitted = 0;
  std::uint64_t met = 0;

  explicit Totals(const sla::Allocation& allocation) {
    for (const sla::GroupAllocation& group : allocation.groups) {
      tenants += group.tenants;
      admitted += group.admitted;
      if (group.selection.response <= group.sla) met += group.admitted;
    }
  }
};

Table curve_table(const sla::Model& model, const sla::Allocations& allocations) {
  Table table{{"tenant", "memory", "reads", "response_ms", "columns"}};
  for (std::size_t group = 0; group < model.tenants.size(); ++group) {
    const sla::TenantGroup& tenant = model.tenants[group];
    for (const sla::Selection& point : allocations.curves[group]) {
      table.rows.push_back({tenant.name, point.bytes, point.reads, in_ms(point.response),
                            model.schemas[tenant.schema].names_of(point.columns)});
    }
  }
  return table;
}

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
    double needed = 0;
    for (const sla::GroupAllocation& group : allocation.groups) {
      needed += static_cast<double>(group.tenants * group.selection.bytes);
    }
    chart.series[0].values.push_back(needed);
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

Table allocation_table(const sla::Model& model, std::span<const Configuration> configurations,
                       const sla::Allocations& allocations) {
  Table table{{"configuration", "tenant", "tenants", "admitted", "sla_ms", "memory", "response_ms",
               "met", "lru_response_ms", "innodb_response_ms", "lru_memory", "innodb_memory",
               "sample_rate", "columns"}};
  const Cell none;
  for (std::size_t index = 0; index < configurations.size(); ++index) {
    const std::string& name = configurations[index].name();
    const sla::Allocation& allocation = allocations.scenarios[index];
    const Totals totals(allocation);
    table.rows.push_back({name, "*", totals.tenants, totals.admitted, none, allocation.bytes, none,
                          yes_or_no(totals.met == totals.tenants), none, none,
                          cell_of(allocation.least_pool[0]), cell_of(allocation.least_pool[1]),
                          allocation.sample_rate, none});
    for (std::size_t at = 0; at < model.tenants.size(); ++at) {
      const sla::GroupAllocation& group = allocation.groups[at];
      if (group.tenants == 0) continue;
      const sla::Schema& schema = model.schemas[model.tenants[at].schema];
      table.rows.push_back({name, model.tenants[at].name, group.tenants, group.admitted,
                            in_ms(group.sla), group.selection.bytes,
                            in_ms(group.selection.response), yes_or_no(group.is_met()),
                            in_ms(group.pool_response[0]), in_ms(group.pool_response[1]), none,
                            none, none, schema.names_of(group.selection.columns)});
    }
  }
  return table;
}

Finding allocation_finding(const sla::Allocation& allocation) {
  const Totals totals(allocation);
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
                     const sla::Allocations& allocations) {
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
      {fmt::format("{:.2f} ms", in_ms(model.read.total())), "to read a page"}};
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
          .sections = {{"Findings", {figures, findings}},
                       {"Columns against pages",
                        {curve_chart(model, allocations), memory_chart(configurations, allocations),
                         responses}},
                       {"Tenants", {choices}}},
          .files = {{"sla.csv", table}, {"curve.csv", curve_table(model, allocations)}}};
}

Table monitor_table(const sla::Model& model, std::span<const Configuration> configurations,
                    const Monitored& results) {
  Table table{{"configuration", "tenant", "sla_ms", "slots", "slots_met", "response_ms", "retunes",
               "loaded_bytes", "peak_memory", "untuned_slots_met", "untuned_response_ms"}};
  for (std::size_t index = 0; index < configurations.size(); ++index) {
    for (std::size_t at = 0; at < model.tenants.size(); ++at) {
      const sla::MonitoredGroup& group = results[index][at];
      table.rows.push_back({configurations[index].name(), model.tenants[at].name, in_ms(group.sla),
                            group.slots, group.slots_met, in_ms(group.response), group.retunes,
                            group.loaded_bytes, group.peak_bytes, group.untuned_slots_met,
                            in_ms(group.untuned_response)});
    }
  }
  return table;
}

Page monitor_page(const sla::Model& model, std::span<const Configuration> configurations,
                  const Monitored& results) {
  Tabs responses;
  Tabs memories;
  Table timeline{
      {"configuration", "tenant", "slot", "response_ms", "untuned_response_ms", "memory"}};
  for (std::size_t index = 0; index < configurations.size(); ++index) {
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
        timeline.rows.push_back({name, tenant, slot.slot, in_ms(slot.response),
                                 in_ms(slot.untuned_response), slot.bytes});
      }
      response.series.insert(response.series.end(), {tuned, untuned});
      memory.series.push_back(bytes);
    }
    if (index >= most_tabs) continue;
    responses.tabs.push_back({name, response});
    memories.tabs.push_back({name, memory});
  }
  const Table table = monitor_table(model, configurations, results);
  return {.title = "Monitoring and retuning each tenant's memory",
          .sections = {{"Over time", {responses, memories}},
                       {"Tenants", {DataTable{.title = "Retuned and untuned", .table = table}}}},
          .files = {{"sla.csv", table}, {"timeline.csv", timeline}}};
}

}  // namespace cachescope::report
