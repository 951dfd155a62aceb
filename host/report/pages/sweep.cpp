#include "host/report/pages/sweep.hpp"

#include <algorithm>

#include "host/report/sections/miss_ratios.hpp"

namespace cachescope::report {
namespace {

DataTable results_table(const Table& table) {
  const auto place = [&](std::string_view name) {
    return static_cast<std::size_t>(std::ranges::find(table.columns, name) - table.columns.begin());
  };
  DataTable shown = {.title = "Results",
                     .caption = "sweep.csv has every column, with the seed and all parameters.",
                     .table = {table.columns}};
  std::ranges::copy_if(table.rows, std::back_inserter(shown.table.rows),
                       [&](const auto& row) { return row[place("tenant")] == Cell("*"); });
  if (shown.table.rows.size() < table.rows.size())
    shown.caption += " It has the tenants' rows too.";
  const auto all_are = [&](std::string_view column, const Cell& value) {
    return place(column) < table.columns.size() &&
           std::ranges::all_of(
               shown.table.rows, [&](const auto& row) { return row[place(column)] == value; });
  };
  const auto size_in = [&](std::string_view unit) {
    return all_are(unit, "bytes")     ? Measure::bytes
           : all_are(unit, "objects") ? Measure::objects
                                      : Measure::count;
  };
  shown.columns = {{"policy", "Configuration"},
                   {"size", "Size", size_in("unit")},
                   {"unit", "Unit"},
                   {"below_policy", "Second level"},
                   {"below_size", "Its size", size_in("below_unit")},
                   {"below_unit", "Its unit"},
                   {"miss_ratio", "Miss ratio", Measure::percent},
                   {"error", "± Error", Measure::points},
                   {"byte_miss_ratio", "Byte miss ratio", Measure::percent},
                   {"bytes_written", "Written", Measure::bytes},
                   {"mean_cost_us", "Mean cost (µs)"},
                   {"bound", "Bound"},
                   {"unreliable", "Unreliable"},
                   {"acted", "Tuner acted"},
                   {"reached", "Target reached"},
                   {"pick", "Pick"}};
  std::erase_if(shown.columns, [&](const ShownColumn& column) {
    const std::string& name = column.name;
    return place(name) == table.columns.size() || (name == "error" && all_are(name, 0.0)) ||
           (name.ends_with("unit") && size_in(name) != Measure::count);
  });
  return shown;
}

}  // namespace

std::vector<Section> sweep_sections(std::span<const Outcome> drawn, const Table& table,
                                    Minimize minimize) {
  std::vector<Outcome> whole;
  std::ranges::copy_if(drawn, std::back_inserter(whole),
                       [](const Outcome& row) { return row.tenant == all_tenants; });
  const bool has_levels = std::ranges::count(table.columns, "below_policy") > 0;
  const std::string caption =
      has_levels ? "The size is the second level's, and a miss is one that neither level serves."
                 : "";
  return {{"Miss ratios", {miss_ratio_figure(whole, caption, minimize), results_table(table)}}};
}

}  // namespace cachescope::report
