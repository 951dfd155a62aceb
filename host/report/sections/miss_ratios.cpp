#include "host/report/sections/miss_ratios.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "host/report/sections/analysis.hpp"

namespace cachescope::report {
namespace {

bool is_optimum(const Outcome& row) {
  return row.policy == "opt" || row.policy.starts_with("opt:");
}

/// By how far each lies above the lowest at the sizes that all have, so that where there are too
/// many to draw, the best are drawn.
void put_lowest_first(std::vector<Series>& all) {
  std::map<double, std::size_t> series_at;
  for (const Series& series : all) {
    for (const Point& point : series.points) ++series_at[point.x];
  }
  std::map<std::string, double> heights;
  for (const Series& series : all) {
    double& height = heights[series.name];
    for (const Point& point : series.points) {
      if (series_at[point.x] == all.size() && !std::isnan(point.y)) height += point.y;
    }
  }
  std::ranges::stable_sort(all, {}, [&](const Series& series) { return heights[series.name]; });
}

LineChart chart_of(std::span<const Outcome> rows, Unit unit, Minimize measure) {
  const std::string name = miss_ratio_name(measure);
  LineChart chart = {.title = name + " by cache size and policy",
                     .x = size_axis(unit),
                     .y = {.title = name, .measure = Measure::percent},
                     .most_drawn = 20};
  std::map<std::string, std::size_t> places;
  bool is_sampled = false;
  for (const Outcome& given : rows) {
    if (given.size.unit != unit) continue;
    const Outcome row = judged_by(measure, given);
    const auto [place, is_new] = places.try_emplace(row.policy, chart.series.size());
    if (is_new && is_optimum(row)) {
      const char* role = measure == Minimize::bytes && unit == Unit::objects
                             ? " (the optimum for requests)"
                         : row.is_bound ? " (a bound on the optimum)"
                                        : " (the optimum)";
      chart.series.push_back({row.policy + role, {}, Stroke::dashed});
    } else if (is_new) {
      chart.series.push_back({row.policy});
    }
    chart.series[place->second].points.push_back(
        {static_cast<double>(row.size.amount), row.counts.miss_ratio(), row.error});
    is_sampled |= row.sample_rate < 1;
  }
  for (Series& series : chart.series) std::ranges::sort(series.points, {}, &Point::x);
  put_lowest_first(chart.series);
  chart.caption = "Lower is better, and the legend starts with the lowest.";
  if (is_sampled) chart.caption += " A whisker marks a sampled figure and its 95% interval.";
  return chart;
}

}  // namespace

Block miss_ratio_figure(std::span<const Outcome> rows, const std::string& caption,
                        Minimize minimize, const std::vector<Marker>& markers) {
  const auto has = [&](Unit unit) {
    return std::ranges::any_of(rows, [&](const Outcome& row) { return row.size.unit == unit; });
  };
  const auto differs_in_bytes = [](const Outcome& row) {
    return std::abs(row.counts.miss_ratio() - row.counts.byte_miss_ratio()) > 1e-9;
  };
  std::vector measures = {minimize};
  if (std::ranges::any_of(rows, differs_in_bytes))
    measures.push_back(minimize == Minimize::bytes ? Minimize::requests : Minimize::bytes);
  Tabs figure;
  for (const Unit unit : {Unit::bytes, Unit::objects}) {
    if (!has(unit)) continue;
    for (const Minimize measure : measures) {
      LineChart chart = chart_of(rows, unit, measure);
      if (!caption.empty()) chart.caption.insert(0, caption + " ");
      chart.markers = markers;
      std::string label = miss_ratio_name(measure);
      if (has(Unit::bytes) && has(Unit::objects))
        label += ", sizes in " + std::string(name_of(unit));
      figure.tabs.push_back({std::move(label), std::move(chart)});
    }
  }
  if (figure.tabs.size() == 1) return std::get<LineChart>(figure.tabs.front().chart);
  return figure;
}

}  // namespace cachescope::report
