#include "traces/formats/text.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/text.hpp"
#include "traces/text/roles.hpp"

namespace cachescope {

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

TimeColumn::TimeColumn(const FormatOptions& options, std::string_view name,
                       std::string_view first_time) {
  const auto stated = options.time_unit ? options.time_unit : role_of_name(name).time_unit;
  unit_ = stated.value_or(time_unit_by_size(first_time));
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
