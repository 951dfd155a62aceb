#include <algorithm>

#include "support/text.hpp"
#include "traces/formats/detection.hpp"
#include "traces/formats/layout.hpp"

namespace cachescope {
namespace {

std::string spec_of(const TableSample& /*table*/, const std::vector<Role>& roles) {
  std::vector<std::string_view> names(roles.size());
  std::ranges::transform(roles, names.begin(), [](Role role) { return name_of(role); });
  while (names.size() > 1 && names.back() == "_") names.pop_back();
  return "csv:" + join(names, "+");
}

Match recognise(const Sample& sample) {
  if (!sample.table.header.empty()) return Match::certain;
  return sample.table.columns > 1 ? Match::plausible : Match::no;
}

std::vector<Role> roles_of(const Sample& sample) {
  if (sample.arguments.empty()) {
    if (sample.table.header.empty())
      throw Error(describe_readings(sample, csv_readings(sample.table)));
    return roles_by_header(sample.table, spec_of);
  }
  const auto names = split(sample.arguments, '+');
  std::vector<Role> roles(names.size());
  std::ranges::transform(names, roles.begin(), parse_role);
  return roles;
}

std::unique_ptr<Parser> open(const Sample& sample) {
  const std::vector<Role> roles = roles_of(sample);
  const Layout layout(roles, sample.table, sample.options);
  auto parser = layout.parser(sample.table, std::max(roles.size(), sample.table.columns));
  parser->spec = spec_of(sample.table, roles);
  if (!sample.arguments.empty() || parser->fields.time) return parser;
  for (const std::string& name : sample.table.header) {
    if (role_of_name(name).role != Role::time) continue;
    parser->assumptions.push_back(excerpt(name) + " left out, as it is not like 2024-03-01 10:00");
  }
  return parser;
}

/// What can be told from the values alone: a column of times, and one of operations.
std::vector<Role> evident_roles(const TableSample& table) {
  std::vector<Role> roles(table.columns, Role::skip);
  const auto claim = [&](std::size_t column, Role role) {
    if (std::ranges::count(roles, role) == 0 && std::ranges::count(roles, Role::skip) > 1)
      roles[column] = role;
  };
  for (const bool needs_date : {true, false}) {
    for (std::size_t column = 0; column < table.columns; ++column) {
      const std::string shape(column, '*');
      if (table.has_shape(shape + 'o')) claim(column, Role::op);
      const bool is_date = try_time(table.first_time(column), TimeUnit::seconds).value_or(0) >
                           900'000'000 * one_second;
      if (table.has_shape(shape + 't') && table.rises(column) && (is_date || !needs_date))
        claim(column, Role::time);
    }
  }
  return roles;
}

}  // namespace

std::vector<std::string> csv_readings(const TableSample& table) {
  using enum Role;
  const std::vector<std::vector<Role>> orders = {
      {tenant, key, size}, {key, size, tenant}, {key, tenant, size}, {key, size},
      {key, tenant},       {tenant, key},       {size, key},         {key},
      {skip, key},         {skip, skip, key}};
  const std::vector<Role> evident = evident_roles(table);
  const auto open_columns = static_cast<std::size_t>(std::ranges::count(evident, skip));
  std::vector<std::string> readings;
  for (const std::vector<Role>& order : orders) {
    const bool fills_all = order.size() == open_columns && order.front() != skip;
    if (order.size() > open_columns || (open_columns <= 3 && !fills_all)) continue;
    std::vector<Role> roles = evident;
    bool is_possible = true;
    for (std::size_t column = 0, used = 0; column < roles.size() && used < order.size(); ++column) {
      if (evident[column] != skip) continue;
      roles[column] = order[used++];
      is_possible &= roles[column] != size || table.has_shape(std::string(column, '*') + 'n');
    }
    if (is_possible) readings.push_back(spec_of(table, roles));
  }
  // Two columns of rising numbers need not start with a time.
  if (table.columns == 2 && evident[0] == time && table.has_shape("nn"))
    readings.emplace_back("csv:key+size");
  return readings;
}

Format csv_format() {
  return {.name = "csv",
          .description = "Delimited text, by its header or as csv:time+tenant+key+size",
          .checked_on_real_file = true,
          .has_blocks = true,
          .takes_columns = true,
          .recognise = recognise,
          .open = open};
}

}  // namespace cachescope
