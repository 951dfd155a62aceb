#include "host/report/block_data.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <stdexcept>
#include <utility>

#include "support/text.hpp"

namespace cachescope::report {
namespace {

/// Text that is JSON already.
struct Json {
  std::string text;
};

Json json(Json value) { return value; }
Json json(std::monostate /*nothing*/) { return {"null"}; }
Json json(bool value) { return {value ? "true" : "false"}; }
Json json(std::uint64_t value) { return {std::to_string(value)}; }
Json json(std::int64_t value) { return {std::to_string(value)}; }

/// No more digits than the page shows, for they are most of its size.
Json json(double value) {
  if (!std::isfinite(value)) return {"null"};
  if (std::abs(value) < 1) return {fmt::format("{:.4g}", value)};
  return {std::abs(value) < 1e5 ? fmt::format("{:.6g}", value) : fmt::format("{:.0f}", value)};
}

Json json(const std::string& value) {
  std::string text = "\"";
  for (const char letter : printable(value)) {
    if (letter == '"' || letter == '\\') text += '\\';
    text += letter == '<' ? "\\u003c" : std::string(1, letter);
  }
  return {text + '"'};
}

Json json(const std::optional<double>& value) { return value ? json(*value) : Json{"null"}; }

Json json(Measure measure) {
  constexpr std::array names = {"number",  "count",   "objects", "requests", "bytes",
                                "seconds", "percent", "points",  "factor"};
  return json(std::string(names.at(static_cast<std::size_t>(measure))));
}

Json json(Stroke stroke) {
  constexpr std::array names = {"line", "dashed", "steps", "dots"};
  return json(std::string(names.at(static_cast<std::size_t>(stroke))));
}

template <class Item, class Convert = std::identity>
Json array(const std::vector<Item>& items, Convert convert = {}) {
  std::string text = "[";
  for (const Item& item : items) {
    if (text.size() > 1) text += ',';
    text += json(std::invoke(convert, item)).text;
  }
  return {text + ']'};
}

/// Fields that are null or an empty array are left out.
Json object(std::initializer_list<std::pair<std::string_view, Json>> fields) {
  std::string text = "{";
  for (const auto& [name, value] : fields) {
    if (value.text == "null" || value.text == "[]") continue;
    text += fmt::format("{}\"{}\":{}", text.size() > 1 ? "," : "", name, value.text);
  }
  return {text + '}'};
}

Json json(const Axis& axis) {
  return object({{"title", json(axis.title)},
                 {"measure", json(axis.measure)},
                 {"log", json(axis.is_log)},
                 {"min", json(axis.min)},
                 {"max", json(axis.max)}});
}

Json json(const Bands& bands) {
  return object({{"axis", json(bands.axis)},
                 {"labels", array(bands.labels)},
                 {"centres", array(bands.centres)}});
}

/// A series leaves out its x values where they are those of the one before.
Json json(const std::vector<Series>& all) {
  const Series* previous = nullptr;
  return array(all, [&](const Series& series) {
    const auto& points = series.points;
    const bool repeats_x = previous != nullptr &&
                           std::ranges::equal(points, previous->points, {}, &Point::x, &Point::x);
    const bool is_exact = std::ranges::all_of(points, [](Point point) { return point.error == 0; });
    previous = &series;
    return object({{"name", json(series.name)},
                   {"stroke", series.stroke == Stroke::line ? Json{"null"} : json(series.stroke)},
                   {"x", repeats_x ? Json{"null"} : array(points, &Point::x)},
                   {"y", array(points, &Point::y)},
                   {"errors", is_exact ? Json{"null"} : array(points, &Point::error)}});
  });
}

Json json(const std::vector<std::vector<double>>& grid) {
  return array(grid, [](const std::vector<double>& row) { return array(row); });
}

void require(bool holds, const std::string& title, std::string_view rule) {
  if (!holds) throw std::logic_error(fmt::format("report block '{}' needs {}", title, rule));
}

std::size_t count(const Bands& bands) { return bands.labels.size() + bands.centres.size(); }

}  // namespace

std::string block_data(const LineChart& chart) {
  const auto marker_json = [](const Marker& marker) {
    return object({{"x", json(marker.x)}, {"label", json(marker.label)}});
  };
  return object({{"kind", {"\"lines\""}},
                 {"title", json(chart.title)},
                 {"caption", json(chart.caption)},
                 {"x", json(chart.x)},
                 {"y", json(chart.y)},
                 {"series", json(chart.series)},
                 {"markers", array(chart.markers, marker_json)},
                 {"mostDrawn", json(std::uint64_t{chart.most_drawn})}})
      .text;
}

std::string block_data(const BarChart& chart) {
  const auto bars_json = [&](const Bars& bars) {
    require(bars.values.size() == chart.categories.size(), chart.title, "one value per category");
    return object({{"name", json(bars.name)},
                   {"y", array(bars.values)},
                   {"errors", array(bars.errors)},
                   {"neutral", json(bars.is_neutral)}});
  };
  return object({{"kind", {"\"bars\""}},
                 {"title", json(chart.title)},
                 {"caption", json(chart.caption)},
                 {"categoryTitle", json(chart.category_title)},
                 {"categories", array(chart.categories)},
                 {"value", json(chart.value)},
                 {"series", array(chart.series, bars_json)},
                 {"yardsticks", json(std::uint64_t{chart.yardsticks})},
                 {"stacked", json(chart.is_stacked)},
                 {"horizontal", json(chart.is_horizontal)}})
      .text;
}

std::string block_data(const HeatMap& map) {
  require(map.cells.size() == count(map.rows), map.title, "cells for each row");
  for (const auto& row : map.cells) {
    require(row.size() == count(map.columns), map.title, "one cell per column");
  }
  return object({{"kind", {"\"heat\""}},
                 {"title", json(map.title)},
                 {"caption", json(map.caption)},
                 {"columns", json(map.columns)},
                 {"rows", json(map.rows)},
                 {"value", json(map.value)},
                 {"cells", json(map.cells)},
                 {"errors", json(map.errors)},
                 {"stressesLow", json(map.stresses_low)},
                 {"series", json(map.lines)}})
      .text;
}

std::string block_data(const Tabs& tabs) {
  const auto tab_json = [](const Tab& tab) {
    const Json chart = {std::visit([](const auto& any) { return block_data(any); }, tab.chart)};
    return object({{"label", json(tab.label)}, {"chart", chart}});
  };
  return object({{"kind", {"\"tabs\""}},
                 {"tabs", array(tabs.tabs, tab_json)},
                 {"selected", json(std::uint64_t{tabs.selected})}})
      .text;
}

std::string block_data(const DataTable& table) {
  const std::vector<std::string>& names = table.table.columns;
  std::vector<ShownColumn> columns = table.columns;
  if (columns.empty()) {
    for (const std::string& name : names) columns.push_back({name});
  }
  const auto column_json = [&](const ShownColumn& column) {
    const auto index =
        static_cast<std::size_t>(std::ranges::find(names, column.name) - names.begin());
    require(index < names.size(), table.title, "a column named " + column.name);
    const auto cell_json = [&](const std::vector<Cell>& row) {
      return std::visit([](const auto& cell) { return json(cell); }, row.at(index));
    };
    return object({{"title", json(column.title.empty() ? column.name : column.title)},
                   {"measure", json(column.measure)},
                   {"cells", array(table.table.rows, cell_json)}});
  };
  return object({{"kind", {"\"table\""}},
                 {"title", json(table.title)},
                 {"caption", json(table.caption)},
                 {"columns", array(columns, column_json)}})
      .text;
}

}  // namespace cachescope::report
