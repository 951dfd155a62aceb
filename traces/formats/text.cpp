#include "traces/formats/text.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/text.hpp"
#include "traces/text/roles.hpp"

namespace cachescope {
namespace {

/// How often the sampled times step back if `group_mark` stands between thousands.
std::size_t steps_back(const TableSample& table, std::size_t column, char group_mark) {
  std::size_t steps = 0;
  Time previous = 0;
  for (const Cells& row : table.rows) {
    if (column >= row.size()) continue;
    try {
      const Time time = read_time(row[column], TimeUnit::milliseconds, group_mark);
      steps += time < std::exchange(previous, time) ? 1 : 0;
    } catch (const BadRecord&) {
      continue;  // the parser will name it
    }
  }
  return steps;
}

/// A spreadsheet may save a date as its days since 1900, which would pass for seconds.
void refuse_day_numbers(const TableSample& table, std::size_t column) {
  constexpr double year_1970 = 25'569;
  constexpr double year_2100 = 73'051;
  if (plain_name(table.name(column)).find("date") == std::string::npos) return;
  const std::string_view first = table.first_time(column);
  const double days =
      try_number(plain_spelling(first, table.dialect.has_decimal_comma())).value_or(0);
  if (days < year_1970 || days > year_2100) return;
  throw Error(
      fmt::format("the date {} looks like a spreadsheet's day number; save it as 2024-03-01 "
                  "10:00:00, or give --time-unit s",
                  excerpt(first)));
}

}  // namespace

void TimeColumn::choose_group_mark(const TableSample& table, std::size_t column) {
  const char mark = table.dialect.has_decimal_comma() ? '.' : ',';
  bool has_whole_numbers = false;
  std::string_view doubtful;
  for (const Cells& row : table.rows) {
    if (column >= row.size()) continue;
    const std::string& cell = row[column];
    const std::size_t first = cell.find(mark);
    if (first == std::string::npos) {
      has_whole_numbers |= is_number(cell);
    } else if (first > 3 || cell.starts_with('0') || cell.size() < first + 4 ||
               (cell.size() > first + 4 && is_digit(cell[first + 4]))) {
      return;  // only a fraction looks like this
    } else if (doubtful.empty() && cell.size() == first + 4) {
      doubtful = cell;
    }
  }
  if (!has_whole_numbers) return;
  if (doubtful.empty() || steps_back(table, column, mark) < steps_back(table, column, '\0')) {
    group_mark_ = mark;
  }
  if (doubtful.empty()) return;
  assumptions_.push_back(fmt::format("times such as {} as {}", excerpt(doubtful),
                                     group_mark_ == mark ? "thousands" : "fractions"));
}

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
                       std::optional<TimeUnit> own_unit) {
  choose_group_mark(table, column);
  auto stated = options.time_unit ? options.time_unit : own_unit;
  const NameMeaning name = role_of_name(table.name(column));
  if (!stated && name.role == Role::time && name.unit > 0) stated = TimeUnit{name.unit};
  if (!stated) refuse_day_numbers(table, column);
  unit_ = stated.value_or(time_unit_by_size(table.first_time(column)));
  if (!stated && unit_ != TimeUnit::seconds)
    assumptions_.push_back(fmt::format("times in {}", name_of(unit_)));
}

std::unique_ptr<Parser> TimeColumn::disclose(std::unique_ptr<Parser> parser) const {
  parser->assumptions.insert(parser->assumptions.end(), assumptions_.begin(), assumptions_.end());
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
