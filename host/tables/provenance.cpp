#include "host/tables/provenance.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>

#include "analyzers/registry/registry.hpp"
#include "analyzers/tenants/schemes.hpp"
#include "support/error.hpp"

namespace cachescope {
namespace {

/// Each column that names a policy, and the column for that policy's parameters.
constexpr std::array<std::pair<std::string_view, std::string_view>, 3> described_columns = {
    {{"policy", "parameters"},
     {"below_policy", "below_parameters"},
     {"evict", "evict_parameters"}}};

std::optional<std::size_t> index_of(const Table& table, std::string_view column) {
  const auto found = std::ranges::find(table.columns, column);
  if (found == table.columns.end()) return std::nullopt;
  return found - table.columns.begin();
}

Cell parameters_of(const std::string& name) {
  try {
    const std::string all = all_parameters(
        (is_way_of_sharing(name) ? sharing_schemes() : policies()).expand(name).front());
    return cell_if(!all.empty(), all);
  } catch (const UsageError&) {
    return {};  // an LLM's engine, or a row of a command outside cachescope
  }
}

void describe_column(Table& table, std::size_t from, std::string_view to) {
  std::map<std::string, Cell> known;
  add_column(table, std::string(to), [&](std::size_t row) {
    const auto* name = std::get_if<std::string>(&table.rows[row][from]);
    if (name == nullptr) return Cell();
    const auto [entry, is_new] = known.try_emplace(*name);
    if (is_new) entry->second = parameters_of(*name);
    return entry->second;
  });
}

}  // namespace

std::string all_parameters(const Configuration& configuration) {
  const PolicyInfo& policy = configuration.policy();
  std::string text;
  const auto add = [&](std::string_view name, std::string_view value) {
    text += fmt::format("{}{}={}", text.empty() ? "" : ":", name, value.empty() ? "auto" : value);
  };
  if (!policy.variant.name.empty()) add(policy.variant.name, policy.variant.value);
  for (const Parameter& parameter : policy.parameters)
    add(parameter.name, configuration.text(parameter.name));
  return text;
}

void add_provenance(Table& table, std::uint64_t seed) {
  if (index_of(table, "miss_ratio")) {
    for (const auto& [names, parameters] : described_columns) {
      const auto from = index_of(table, names);
      if (from && !index_of(table, parameters)) describe_column(table, *from, parameters);
    }
  }
  if (index_of(table, "parameters") && !index_of(table, "seed"))
    add_column(table, "seed", [&](std::size_t) { return seed; });
}

void remove_provenance(Table& table) {
  if (const auto index = index_of(table, "parameters")) {
    const auto at = static_cast<std::ptrdiff_t>(*index);
    table.columns.erase(table.columns.begin() + at);
    for (std::vector<Cell>& row : table.rows) row.erase(row.begin() + at);
  }
}

}  // namespace cachescope
