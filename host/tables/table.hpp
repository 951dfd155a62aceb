#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace cachescope {

/// Nothing, a count, a signed integer, a real number or text. NaN is shown as nothing.
using Cell = std::variant<std::monostate, std::uint64_t, std::int64_t, double, std::string>;

/// A result, ready to be shown. Column names are part of the command line's contract.
struct Table {
  std::vector<std::string> columns;
  std::vector<std::vector<Cell>> rows;
};

template <class Value>
Cell cell_of(const std::optional<Value>& value) {
  return value ? Cell(*value) : Cell();
}
inline Cell cell_if(bool is_known, Cell cell) { return is_known ? std::move(cell) : Cell(); }
inline Cell yes_or_no(bool holds) { return std::string(holds ? "yes" : "no"); }

/// Appends a column that holds cell_in(row index).
template <class CellIn>
void add_column(Table& table, const std::string& name, CellIn cell_in) {
  table.columns.push_back(name);
  for (std::size_t row = 0; row < table.rows.size(); ++row) {
    table.rows[row].emplace_back(cell_in(row));
  }
}

/// Appends rows under the columns of the same name. Adds the columns that `table` lacks.
void append_rows(Table& table, const Table& more);

/// Aligned for a terminal, without the columns that are empty throughout.
std::string to_text(const Table& table);
/// Printable, and with a leading apostrophe if a spreadsheet would run it as a formula.
std::string spreadsheet_text(std::string_view text);
/// With a header, and text as `spreadsheet_text` gives it.
std::string to_csv(const Table& table);
/// An array of objects.
std::string to_json(const Table& table);

}  // namespace cachescope
