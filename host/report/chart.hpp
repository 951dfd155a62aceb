#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "analyzers/cache_size.hpp"

// The charts that a page can hold. All text is plain, and NaN is a gap.
namespace cachescope::report {

/// What a number stands for, which decides how it is shown.
enum class Measure {
  number,
  count,
  objects,
  requests,
  bytes,
  seconds,
  percent,  ///< 0.25 is shown as 25%.
  points,   ///< A difference of two shares: 0.012 is shown as 1.2 points.
  factor,   ///< 6 is shown as 6×.
};

constexpr Measure measure_of(Unit unit) {
  return unit == Unit::bytes ? Measure::bytes : Measure::objects;
}

struct Axis {
  /// Without the unit, which the measure adds.
  std::string title;
  Measure measure = Measure::number;
  /// Leaves out values that are not positive.
  bool is_log = false;
  std::optional<double> min;
  std::optional<double> max;
};

inline Axis size_axis(Unit unit) { return {"Cache size", measure_of(unit), true}; }

struct Point {
  double x = 0;
  double y = 0;
  /// Half the width of an interval around y, drawn as an error mark; 0 for an exact figure.
  double error = 0;
};

enum class Stroke {
  line,
  dashed,  ///< For bounds and yardsticks.
  steps,   ///< Each value holds until the next point.
  dots,
};

/// A name keeps its colour throughout a page where it can.
struct Series {
  std::string name;
  /// In the order of x.
  std::vector<Point> points;
  Stroke stroke = Stroke::line;
};

/// A labelled vertical line.
struct Marker {
  double x = 0;
  std::string label;
};

struct LineChart {
  std::string title;
  std::string caption;
  Axis x;
  Axis y;
  std::vector<Series> series;
  std::vector<Marker> markers;
  /// Of more series than this, the first are drawn and a search box finds the others. Each point
  /// takes about 7 bytes of the page where consecutive series have the same x values.
  std::size_t most_drawn = 16;
};

struct Bars {
  std::string name;
  /// One per category.
  std::vector<double> values;
  /// Empty, or one per category, as `Point::error`.
  std::vector<double> errors;
  /// Drawn in a grey of its own.
  bool is_neutral = false;
};

struct BarChart {
  std::string title;
  std::string caption;
  std::string category_title;
  std::vector<std::string> categories;
  Axis value;
  std::vector<Bars> series;
  bool is_stacked = false;
  /// Suits long names and rankings.
  bool is_horizontal = false;
  /// The first so many categories are there to compare with, and are drawn in grey.
  std::size_t yardsticks = 0;
};

/// The columns or the rows of a heat map: either `labels`, evenly spaced at 0, 1, 2 …, or
/// increasing `centres` on the axis, each reaching half way to the next.
struct Bands {
  Axis axis;
  std::vector<std::string> labels;
  std::vector<double> centres;
};

struct HeatMap {
  std::string title;
  std::string caption;
  Bands columns;
  /// From the bottom up.
  Bands rows;
  /// Its limits, where set, are the ends of the colour scale.
  Axis value;
  /// cells[row][column]
  std::vector<std::vector<double>> cells;
  /// Empty, or like `cells`, as `Point::error`.
  std::vector<std::vector<double>> errors;
  /// Whether the lowest value, rather than the highest, gets the strongest colour.
  bool stresses_low = true;
  /// Drawn over the cells, in the units of the two axes.
  std::vector<Series> lines;
};

using Chart = std::variant<LineChart, BarChart, HeatMap>;

}  // namespace cachescope::report
