#include "host/tables/outcome_table.hpp"

#include <algorithm>

#include "support/parallel.hpp"

namespace cachescope {
namespace {

/// Without the copies that a braced list makes.
template <class... Values>
std::vector<Cell> moved_cells(Values&&... values) {
  std::vector<Cell> row;
  row.reserve(sizeof...(values) + 2);  // and `add_provenance`
  (row.emplace_back(std::forward<Values>(values)), ...);
  return row;
}

std::vector<Cell> cells_of(const Outcome& outcome, const Objects& objects) {
  const Counts& counts = outcome.counts;
  std::vector<Cell> cells = moved_cells(
      tenant_label(objects, outcome.tenant), outcome.policy, outcome.size.amount,
      std::string(name_of(outcome.size.unit)), counts.requests, counts.hits, counts.miss_ratio(),
      counts.bytes, counts.byte_hits, counts.byte_miss_ratio(), outcome.error);
  if (!objects.has_sizes()) std::fill_n(cells.end() - 4, 3, Cell{});  // the byte columns
  return cells;
}

}  // namespace

std::string tenant_label(const Objects& objects, TenantId tenant) {
  if (tenant == all_tenants) return "*";
  const std::string& name = objects.tenant_names[tenant];
  return name == "*" ? "\\*" : name;
}

Table outcome_table(std::span<const Outcome> outcomes, const Objects& objects) {
  Table table{.columns = {"tenant", "policy", "size", "unit", "requests", "hits", "miss_ratio",
                          "bytes", "byte_hits", "byte_miss_ratio", "error"}};
  table.rows.resize(outcomes.size());
  parallel_ranges(outcomes.size(), 4096, [&](std::size_t first, std::size_t last) {
    for (std::size_t row = first; row < last; ++row)
      table.rows[row] = cells_of(outcomes[row], objects);
  });
  if (std::ranges::any_of(outcomes, &Outcome::is_bound)) {
    add_column(table, "bound", [&](std::size_t row) {
      return outcomes[row].is_bound ? Cell("lower bound on misses") : Cell();
    });
  }
  if (std::ranges::any_of(outcomes, [](const Outcome& row) { return row.sample_rate < 1; })) {
    add_column(table, "sample_rate", [&](std::size_t row) { return outcomes[row].sample_rate; });
    add_column(table, "unreliable", [&](std::size_t row) {
      return outcomes[row].is_unreliable ? Cell("too few sampled") : Cell();
    });
    if (objects.has_sizes())
      add_column(table, "byte_error", [&](std::size_t row) { return outcomes[row].byte_error; });
  }
  if (std::ranges::any_of(outcomes, [](const Outcome& row) { return row.server.has_value(); })) {
    const auto add = [&](const std::string& name, std::uint64_t ServerCounts::* count) {
      add_column(table, name, [&](std::size_t row) {
        const auto& server = outcomes[row].server;
        return server ? Cell((*server).*count) : Cell();
      });
    };
    add("evictions", &ServerCounts::evictions);
    add("expirations", &ServerCounts::expirations);
    add("refused_writes", &ServerCounts::refused_writes);
    add("peak_bytes", &ServerCounts::peak_bytes);
  }
  return table;
}

Table with_bytes_written(Table table, std::span<const Outcome> outcomes, const Objects& objects) {
  if (!objects.has_sizes()) return table;
  add_column(table, "bytes_written",
             [&](std::size_t row) { return cell_of(outcomes[row].bytes_written); });
  return table;
}

}  // namespace cachescope
