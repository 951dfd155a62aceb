#pragma once

#include <span>
#include <string_view>

#include "traces/text/json_line.hpp"
#include "traces/text/table_sample.hpp"

namespace cachescope {

/// The objects among some lines as a table, with a column for every field that any of them has.
TableSample tabulate_json(std::span<const std::string_view> lines);

/// The first value of a field that is not empty.
std::string_view first_value(const TableSample& table, std::string_view name);

/// For a field that would change the whole trace, and that the first lines lack. `--skip-bad` does
/// not pass over it.
[[noreturn]] void refuse_late_field(std::string_view name, std::string_view spec);

}  // namespace cachescope
