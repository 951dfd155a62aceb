#include <algorithm>
#include <functional>
#include <tuple>

#include "support/text.hpp"
#include "traces/formats/detection.hpp"
#include "traces/formats/role_choice.hpp"
#include "traces/text/column_traits.hpp"

namespace cachescope {
namespace {

std::string csv_spec(const TableSample& /*table*/, const std::vector<Role>& roles) {
  std::vector<std::string_view> names(roles.size());
  std::ranges::transform(roles, names.begin(), [](Role role) { return name_of(role); });
  while (names.size() > 1 && names.back() == "_") names.pop_back();
  return "csv:" + join(names, "+");
}

Match recognise_csv(const Sample& sample) {
  if (!sample.table.header.empty()) return Match::certain;
  return sample.table.columns > 1 ? Match::plausible : Match::no;
}

std::unique_ptr<Parser> open_by_header(const Sample& sample) {
  const TableSample& table = sample.table;
  if (table.header.empty()) throw Error(describe_readings(sample, csv_readings(table)));
  const RoleChoice choice = choose_roles(table, sample.options, csv_spec);
  auto parser = Layout(choice.roles, table, sample.options).parser(table, table.columns);
  parser->spec = csv_spec(table, choice.roles);
  for (std::size_t column = 0; column < table.columns && !parser->fields.time; ++column) {
    if (role_of_name(table.header[column]).role != Role::time) continue;
    if (traits_of(table, column).has_numbers) continue;
    parser->assumptions.push_back(excerpt(table.header[column]) +
                                  (traits_of(table, column).has_dates
                                       ? " left out, as it needs --date-order dmy or mdy"
                                       : " left out, as it is not like 2024-03-01 10:00"));
  }
  return choice.disclose(std::move(parser));
}

std::unique_ptr<Parser> open_csv(const Sample& sample) {
  if (sample.arguments.empty()) return open_by_header(sample);
  const auto names = split(sample.arguments, '+');
  std::vector<Role> roles(names.size());
  std::ranges::transform(names, roles.begin(), parse_role);
  // A name such as `size_kb` gives its unit here as it does in a header.
  TableSample named = sample.table;
  named.header.resize(std::max(named.header.size(), names.size()));
  for (std::size_t column = 0; column < names.size(); ++column) {
    if (role_of_name(names[column]).unit > 0 || plain_name(names[column]) == "bytes")
      named.header[column] = names[column];
  }
  auto parser = Layout(roles, named, sample.options)
                    .parser(sample.table, std::max(roles.size(), sample.table.columns));
  parser->spec = csv_spec(sample.table, roles);
  return parser;
}

/// What can be told from the values alone: a column of times, and one of operations.
std::vector<Role> evident_roles(const TableSample& table, const std::vector<ColumnTraits>& traits) {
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
      const bool is_in_order = traits[column].is_clock() ||
                               (table.rises(column) &&
                                (is_date || traits[column].varies() || !traits[column].repeats()));
      if (table.has_shape(shape + 't') && is_in_order && (is_date || !needs_date))
        claim(column, Role::time);
    }
  }
  return roles;
}

bool makes_sense(const std::vector<Role>& roles, const std::vector<ColumnTraits>& traits) {
  return std::ranges::equal(roles, traits, [](Role role, const ColumnTraits& column) {
    if (role == Role::key) return column.could_be_key();
    if (role == Role::size) return column.has_whole_numbers && !column.is_clock();
    return role != Role::tenant || column.could_be_tenant();
  });
}

/// Readings with a key alone among the columns that are not evident, the likeliest first.
std::vector<std::string> key_readings(const TableSample& table, const std::vector<Role>& evident,
                                      const std::vector<ColumnTraits>& traits) {
  constexpr std::size_t most_readings = 3;
  std::vector<std::size_t> columns;
  for (std::size_t column = 0; column < evident.size(); ++column) {
    if (evident[column] == Role::skip && traits[column].could_be_key()) columns.push_back(column);
  }
  std::ranges::stable_sort(columns, std::greater<>{}, [&](std::size_t column) {
    return std::tuple(traits[column].has_paths, traits[column].repeats(), traits[column].distinct);
  });
  columns.resize(std::min(columns.size(), most_readings));
  std::vector<std::string> readings;
  for (const std::size_t column : columns) {
    std::vector<Role> roles = evident;
    roles[column] = Role::key;
    readings.push_back(csv_spec(table, roles));
    if (traits[column].has_paths) break;
  }
  return readings;
}

}  // namespace

std::vector<std::string> csv_readings(const TableSample& table) {
  using enum Role;
  const std::vector<std::vector<Role>> orders = {
      {tenant, key, size}, {key, size, tenant}, {key, tenant, size}, {key, size},
      {key, tenant},       {tenant, key},       {size, key},         {key}};
  std::vector<ColumnTraits> traits(table.columns);
  for (std::size_t column = 0; column < table.columns; ++column)
    traits[column] = traits_of(table, column);
  const std::vector<Role> evident = evident_roles(table, traits);
  // Clients' addresses and latencies have no role.
  std::vector<std::size_t> open;
  for (std::size_t column = 0; column < table.columns; ++column) {
    const ColumnTraits& values = traits[column];
    if (evident[column] == skip && !values.has_addresses && !values.has_fractions)
      open.push_back(column);
  }
  const auto has_paths = [&](std::size_t column) { return traits[column].has_paths; };
  std::vector<std::string> readings;
  for (const std::vector<Role>& order : orders) {
    if (order.size() != open.size()) continue;
    std::vector<Role> roles = evident;
    for (std::size_t at = 0; at < open.size(); ++at) roles[open[at]] = order[at];
    const auto key_column = static_cast<std::size_t>(std::ranges::find(roles, key) - roles.begin());
    if (makes_sense(roles, traits) &&
        (has_paths(key_column) || std::ranges::none_of(open, has_paths)))
      readings.push_back(csv_spec(table, roles));
  }
  // Two columns of rising numbers need not start with a time.
  if (table.columns == 2 && evident[0] == time && table.has_shape("nn") && !traits[0].is_clock())
    readings.emplace_back("csv:key+size");
  return readings.empty() ? key_readings(table, evident, traits) : readings;
}

Format csv_format() {
  return {.name = "csv",
          .description = "Delimited text, by its header or as csv:time+tenant+key+size",
          .checked_on_real_file = true,
          .has_blocks = true,
          .takes_columns = true,
          .recognise = recognise_csv,
          .open = open_csv};
}

}  // namespace cachescope
