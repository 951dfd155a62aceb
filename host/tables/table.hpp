#pragma once

#include <cstdint>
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

/// Aligned for a terminal, without the columns that are empty throughout.
std::string to_text(const Table& table);
/// Printable, and with a leading apostrophe if a spreadsheet would run it as a formula.
std::string spreadsheet_text(std::string_view text);
/// With a header, and text as `spreadsheet_text` gives it.
std::string to_csv(const Table& table);
/// An array of objects.
std::string to_json(const Table& table);

}  // namespace cachescope
