#include "host/tables/sla_tables.hpp"

#include <algorithm>

#include "host/tables/provenance.hpp"

namespace cachescope {
namespace {

double in_ms(double seconds) { return 1000 * seconds; }

/// Each row starts with the name of one of them.
Table with_parameters(Table table, std::span<const Configuration> configurations) {
  add_column(table, "parameters", [&](std::size_t row) {
    const auto& name = std::get<std::string>(table.rows[row].front());
    return all_parameters(*std::ranges::find(configurations, name, &Configuration::name));
  });
  return table;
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
    const sla::Totals totals = allocation.totals();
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
  return with_parameters(std::move(table), configurations);
}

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

Table monitor_table(const sla::Model& model, std::span<const Configuration> configurations,
                    const Monitored& results) {
  Table table{{"configuration", "tenant", "sla_ms", "slots", "slots_met", "response_ms", "retunes",
               "loaded_bytes", "peak_memory", "untuned_slots_met", "untuned_response_ms",
               "observed_slots", "predicted_response_ms"}};
  for (std::size_t index = 0; index < configurations.size(); ++index) {
    for (std::size_t at = 0; at < model.tenants.size(); ++at) {
      const sla::MonitoredGroup& group = results[index][at];
      table.rows.push_back({configurations[index].name(), model.tenants[at].name, in_ms(group.sla),
                            group.slots, group.slots_met, in_ms(group.response), group.retunes,
                            group.loaded_bytes, group.peak_bytes, group.untuned_slots_met,
                            in_ms(group.untuned_response), group.observed_slots,
                            in_ms(group.predicted_response)});
    }
  }
  return with_parameters(std::move(table), configurations);
}

Table timeline_table(const sla::Model& model, std::span<const Configuration> configurations,
                     const Monitored& results) {
  Table table{{"configuration", "tenant", "slot", "response_ms", "untuned_response_ms", "memory"}};
  for (std::size_t index = 0; index < configurations.size(); ++index) {
    for (std::size_t at = 0; at < model.tenants.size(); ++at) {
      for (const sla::MonitoredSlot& slot : results[index][at].timeline) {
        table.rows.push_back({configurations[index].name(), model.tenants[at].name, slot.slot,
                              in_ms(slot.response), in_ms(slot.untuned_response), slot.bytes});
      }
    }
  }
  return table;
}

}  // namespace cachescope
