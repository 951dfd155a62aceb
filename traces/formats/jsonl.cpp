#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "support/text.hpp"
#include "traces/formats/role_choice.hpp"
#include "traces/text/json_table.hpp"
#include "traces/web/json_log.hpp"

namespace cachescope {
namespace {

/// The name of the column for operations that the first lines lack.
constexpr std::string_view late_operation = "(later operations)";

void add_column(std::string_view name, Role role, TableSample& table, std::vector<Role>& roles) {
  table.header.emplace_back(name);
  table.columns = table.header.size();
  roles.push_back(role);
}

std::string jsonl_spec(const TableSample& table, const std::vector<Role>& roles) {
  std::string spec;
  for (std::size_t column = 0; column < roles.size(); ++column) {
    if (roles[column] == Role::skip) continue;
    spec += fmt::format("{}{}={}", spec.empty() ? "jsonl:" : "+", name_of(roles[column]),
                        table.header[column]);
  }
  return spec;
}

/// From `key=url+size=bytes`. A field that the first lines lack is added if its name suits its
/// role.
std::vector<Role> roles_by_arguments(std::string_view arguments, TableSample& table) {
  std::vector<Role> roles(table.columns, Role::skip);
  for (const std::string_view pair : split(arguments, '+')) {
    const std::string_view name = pair.substr(pair.find('=') + 1);
    const Role role = parse_role(pair.substr(0, pair.find('=')));
    const auto found = std::ranges::find(table.header, name);
    if (found != table.header.end()) {
      roles[static_cast<std::size_t>(found - table.header.begin())] = role;
    } else if (role != Role::key && role != Role::skip && role_of_name(name).role == role) {
      add_column(name, role, table, roles);
    } else {
      throw Error(unknown_name(
          "field", name, std::vector<std::string_view>(table.header.begin(), table.header.end())));
    }
  }
  return roles;
}

/// A writer may leave out a field that has its usual value, so one may first appear on any line.
class ObjectReader {
 public:
  struct Scratch {
    JsonLine json;
    std::vector<std::string_view> cells;
  };

  ObjectReader(Layout layout, const TableSample& table, std::vector<Role> roles, bool were_chosen)
      : layout_(std::move(layout)),
        table_{.header = table.header, .columns = table.columns},
        roles_(std::move(roles)),
        were_chosen_(were_chosen),
        defaults_(roles_.size()) {
    const Cells& first = table.rows.front();
    for (std::size_t column = 0; column < roles_.size(); ++column) {
      if (column < first.size() && !first[column].empty()) continue;
      if (roles_[column] == Role::op) defaults_[column] = "read";
      if (roles_[column] == Role::count) defaults_[column] = "1";
    }
  }

  bool operator()(std::string_view line, Scratch& scratch, RecordBatch& batch) const {
    std::vector<std::string_view>& cells = scratch.cells;
    cells.assign(roles_.size(), {});
    std::size_t next = 0;
    for (const JsonValue& value : scratch.json.parse(line)) {
      const std::size_t column = column_of(value, next);
      if (column == roles_.size()) continue;
      next = column + 1;
      if (roles_[column] == Role::skip) continue;
      if (cells[column].data() != nullptr)
        throw BadRecord(fmt::format("the field {} has several values", excerpt(value.name)));
      cells[column] = value.text;
      if (roles_[column] == Role::op) batch.keep_operations();
    }
    for (std::size_t column = 0; column < cells.size(); ++column) {
      if (cells[column].empty()) cells[column] = defaults_[column];
    }
    return layout_.add(cells, batch);
  }

 private:
  /// Past the last for a field of no use. Fields mostly come in one order.
  std::size_t column_of(const JsonValue& value, std::size_t likely) const {
    const Cells& names = table_.header;
    if (likely < names.size() && names[likely] == value.name) return likely;
    const auto column =
        static_cast<std::size_t>(std::ranges::find(names, value.name) - names.begin());
    if (column < names.size() || were_chosen_ || value.text.empty()) return column;
    const NameMeaning meaning = role_of_name(value.name);
    if (meaning.role == Role::op && names.back() == late_operation &&
        (meaning.doubt < 2 || try_operation(value.text)))
      return names.size() - 1;
    constexpr std::array changing = {Role::tenant, Role::size, Role::ttl, Role::count};
    if (meaning.doubt == 2 || std::ranges::count(changing, meaning.role) == 0 ||
        std::ranges::count(roles_, meaning.role) > 0)
      return column;
    TableSample table = table_;
    std::vector<Role> roles = roles_;
    if (names.back() == late_operation) roles.back() = Role::skip;
    add_column(value.name, meaning.role, table, roles);
    refuse_late_field(value.name, jsonl_spec(table, roles));
  }

  Layout layout_;
  TableSample table_;
  std::vector<Role> roles_;
  bool were_chosen_;
  std::vector<std::string_view> defaults_;
};

Match recognise_jsonl(const Sample& sample) {
  std::string start;
  for (const std::string_view line : sample_lines(sample.bytes, 3)) start += line;
  const bool has_object = start.starts_with('{') || start.starts_with("[{");
  const bool fits = has_object && start.find("\":") != std::string::npos;
  return fits || json_log_parser(sample) ? Match::certain : Match::no;
}

std::unique_ptr<Parser> open_jsonl(const Sample& sample) {
  if (sample.options.block_size == 0) {
    if (auto parser = json_log_parser(sample)) return parser;
  }
  TableSample table = tabulate_json(sample_lines(sample.bytes, SIZE_MAX));
  if (table.columns == 0 || trim(sample.bytes).starts_with('[')) {
    throw Error("it is not one JSON object per line; jq -c '.[]' makes those of an array");
  }
  const bool were_chosen = !sample.arguments.empty();
  const RoleChoice choice = were_chosen ? RoleChoice{roles_by_arguments(sample.arguments, table)}
                                        : choose_roles(table, sample.options, jsonl_spec);
  std::vector<Role> roles = choice.roles;
  const std::string spec = jsonl_spec(table, roles);
  const Fields fields = Layout(roles, table, sample.options).fields();
  if (!were_chosen && !fields.operation) add_column(late_operation, Role::op, table, roles);
  const Layout layout(roles, table, sample.options);
  auto parser =
      line_parser<ObjectReader::Scratch>(fields, ObjectReader(layout, table, roles, were_chosen));
  parser->spec = spec;
  return choice.disclose(layout.disclose(std::move(parser)));
}

}  // namespace

Format jsonl_format() {
  return {.name = "jsonl",
          .description = "JSON Lines, by its fields' names or as jsonl:key=url+size=bytes",
          .has_blocks = true,
          .takes_columns = true,
          .recognise = recognise_jsonl,
          .open = open_jsonl};
}

}  // namespace cachescope
