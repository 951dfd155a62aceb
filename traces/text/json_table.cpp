#include "traces/text/json_table.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace cachescope {

TableSample tabulate_json(std::span<const std::string_view> lines) {
  TableSample table;
  thread_local JsonLine json;
  for (const std::string_view line : lines) {
    if (!line.starts_with('{')) continue;
    try {
      const auto values = json.parse(line);
      Cells& row = table.rows.emplace_back();
      for (const JsonValue& value : values) {
        const auto column = static_cast<std::size_t>(std::ranges::find(table.header, value.name) -
                                                     table.header.begin());
        if (column == Row::most_fields) continue;
        if (column == table.header.size()) table.header.emplace_back(value.name);
        row.resize(table.header.size());
        row[column] = value.text;
      }
    } catch (const BadRecord&) {
      continue;  // reading will come to this line and report it
    }
  }
  table.columns = table.header.size();
  return table;
}

std::string_view first_value(const TableSample& table, std::string_view name) {
  const auto column =
      static_cast<std::size_t>(std::ranges::find(table.header, name) - table.header.begin());
  for (const Cells& row : table.rows) {
    if (column < row.size() && !row[column].empty()) return row[column];
  }
  return {};
}

void refuse_late_field(std::string_view name, std::string_view spec) {
  throw Error(
      fmt::format("the field {} first appears far into the file; to read it, give --format {}",
                  excerpt(name), spec));
}

}  // namespace cachescope
