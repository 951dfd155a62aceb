#include "traces/formats/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "support/text.hpp"
#include "traces/text/name_hints.hpp"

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

/// That of the first time, unless most have another: the first may be wild, or not set.
TimeUnit usual_unit(const TableSample& table, std::size_t column) {
  std::map<TimeUnit, std::size_t> votes;
  for (const Cells& row : table.rows) {
    if (column < row.size() && try_time(row[column], TimeUnit::nanoseconds))
      ++votes[time_unit_by_size(row[column])];
  }
  for (const auto& [unit, count] : votes) {
    if (2 * count > table.rows.size()) return unit;
  }
  return time_unit_by_size(table.first_time(column));
}

/// Whether a number of days, as precise as it is written, is a whole number of these parts of a
/// day.
bool is_whole_parts(double days, std::size_t decimals, double parts) {
  const double rounding = std::max(0.5 * std::pow(10.0, -static_cast<double>(decimals)), 1e-10);
  const double exact = rounding * parts < 0.1 ? rounding : 1e-10;
  return std::abs(days * parts - std::round(days * parts)) <= 1.01 * exact * parts;
}

/// A spreadsheet may save a date as its days since 1900, which would pass for seconds. Seconds
/// since midnight are as large, but their fractions do not fall on a day's minutes or seconds.
void refuse_day_numbers(const TableSample& table, std::size_t column) {
  constexpr double year_1970 = 25'569;
  constexpr double year_2100 = 73'051;
  constexpr double seconds_per_day = 86'400;
  const bool is_called_date = plain_name(table.name(column)).find("date") != std::string::npos;
  std::set<double> fractional;
  std::set<double> telling;
  for (const Cells& row : table.rows) {
    if (column >= row.size()) continue;
    const std::string plain = plain_spelling(row[column], table.dialect.has_decimal_comma());
    const auto days = try_number(plain);
    if (!days) continue;
    if (*days < year_1970 || *days > year_2100) return;
    if (!is_called_date && *days == std::floor(*days)) continue;
    const std::size_t decimals = plain.size() - std::min(plain.size(), plain.find('.') + 1);
    // With few decimals, any number is a whole number of seconds of a day, which proves nothing.
    // Exactly five is how a spreadsheet's cell shows a date, and is rare in a log.
    const bool is_on_the_clock =
        decimals == 5 || is_whole_parts(*days, decimals, seconds_per_day / 60) ||
        (decimals > 5 && is_whole_parts(*days, decimals, seconds_per_day)) ||
        (decimals > 9 && is_whole_parts(*days, decimals, 1000 * seconds_per_day));
    fractional.insert(*days);
    if (is_called_date || is_on_the_clock) telling.insert(*days);
  }
  if (telling.size() < (is_called_date ? 1 : 2) || 3 * telling.size() < 2 * fractional.size())
    return;
  throw Error(fmt::format(
      "the time {} looks like a spreadsheet's day number; give --time-unit days, or else s",
      excerpt(table.first_time(column))));
}

}  // namespace

DateOrder date_order_of(const FormatOptions& options, const TableSample& table,
                        std::size_t column) {
  if (options.date_order != DateOrder::unknown) return options.date_order;
  bool needs_day_first = false;
  bool needs_month_first = false;
  for (const Cells& row : table.rows) {
    if (column >= row.size() || try_date(row[column])) continue;
    const std::string& cell = row[column];
    const bool has_day_first = try_date(cell, DateOrder::day_first).has_value();
    const bool has_month_first = try_date(cell, DateOrder::month_first).has_value();
    // 24/03/13 could as well start with its year.
    const bool has_full_year = cell.substr(0, cell.find_first_of(" T")).size() > 8;
    needs_day_first |= has_day_first && !has_month_first && has_full_year;
    needs_month_first |= has_month_first && !has_day_first;
  }
  if (needs_day_first == needs_month_first) return DateOrder::unknown;
  return needs_day_first ? DateOrder::day_first : DateOrder::month_first;
}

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
                       std::optional<TimeUnit> own_unit)
    : date_order_(date_order_of(options, table, column)) {
  if (date_order_ != options.date_order) {
    assumptions_.emplace_back(date_order_ == DateOrder::day_first ? "dates with the day first"
                                                                  : "dates with the month first");
  }
  choose_group_mark(table, column);
  auto stated = options.time_unit ? options.time_unit : own_unit;
  const NameMeaning name = likely_role_of_name(table.name(column));
  if (!stated && name.role == Role::time && name.unit > 0) stated = TimeUnit{name.unit};
  if (!stated) refuse_day_numbers(table, column);
  unit_ = stated ? *stated : usual_unit(table, column);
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
