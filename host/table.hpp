#pragma once

#include <cstdint>
#include <string>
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
/// With a header. Text that a spreadsheet would run as a formula gets a leading apostrophe.
std::string to_csv(const Table& table);
/// An array of objects.
std::string to_json(const Table& table);

}  // namespace cachescope
