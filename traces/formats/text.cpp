#include "traces/formats/text.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/text.hpp"
#include "traces/text/roles.hpp"

namespace cachescope {
namespace {

/// The table's mark between thousands, where the column has whole numbers and never a fraction
/// after that mark.
char group_mark_of(const TableSample& table, std::size_t column) {
  const char mark = table.dialect.has_decimal_comma() ? '.' : ',';
  bool has_whole_numbers = false;
  for (const Cells& row : table.rows) {
    if (column >= row.size()) continue;
    const std::string& cell = row[column];
    const std::size_t first = cell.find(mark);
    if (first == std::string::npos) {
      has_whole_numbers |= is_number(cell);
    } else if (first > 3 || cell.starts_with('0') || cell.size() < first + 4 ||
               (cell.size() > first + 4 && is_digit(cell[first + 4]))) {
      return '\0';
    }
  }
  return has_whole_numbers ? mark : '\0';
}

}  // namespace

TableParser::TableParser(const TableSample& table, Fields table_fields)
    : dialect_(table.dialect), header_(table.header) {
  fields = table_fields;
  framing = {.header_bytes = table.header_bytes, .has_quotes = table.dialect.has_quotes};
  if (table.title_lines > 0) {
    assumptions.push_back(fmt::format("{} line{} above the header left out", table.title_lines,
                                      table.title_lines == 1 ? "" : "s"));
  }
}

bool TableParser::is_header(const Row& row) const {
  if (row.size() != header_.size()) return false;
  for (std::size_t column = 0; column < row.size(); ++column) {
    if (row[column] != header_[column]) return false;
  }
  return true;
}

TimeColumn::TimeColumn(const FormatOptions& options, const TableSample& table, std::size_t column,
                       std::optional<TimeUnit> own_unit)
    : group_mark_(group_mark_of(table, column)) {
  auto stated = options.time_unit ? options.time_unit : own_unit;
  const NameMeaning name = role_of_name(table.name(column));
  if (!stated && name.role == Role::time && name.unit > 0) stated = TimeUnit{name.unit};
  unit_ = stated.value_or(time_unit_by_size(table.first_time(column)));
  is_assumed_ = !stated && unit_ != TimeUnit::seconds;
}

std::unique_ptr<Parser> TimeColumn::disclose(std::unique_ptr<Parser> parser) const {
  if (is_assumed_) parser->assumptions.push_back(fmt::format("times in {}", name_of(unit_)));
  return parser;
}

Match match_shape(const TableSample& table, std::string_view kinds) {
  const bool fits = table.header.empty() && table.columns == kinds.size() && table.has_shape(kinds);
  return fits ? Match::certain : Match::no;
}

Match match_header(const TableSample& table, std::string_view names) {
  const auto is_there = [&](std::string_view name) { return table.find(name).has_value(); };
  return std::ranges::all_of(split(names, ' '), is_there) ? Match::certain : Match::no;
}

}  // namespace cachescope
