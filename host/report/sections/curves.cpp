#include <fmt/core.h>

#include <algorithm>

#include "analyzers/advice/sizing.hpp"
#include "host/report/sections/analysis.hpp"
#include "host/report/wording.hpp"
#include "host/tables/outcome_table.hpp"

namespace cachescope::report {
namespace {

using Ratio = double (Counts::*)() const;

Series series_of(std::string name, std::span<const Outcome> outcomes, Ratio ratio, Stroke stroke) {
  Series series = {.name = std::move(name), .stroke = stroke};
  series.points.reserve(outcomes.size());
  for (const Outcome& at : outcomes) {
    series.points.push_back({static_cast<double>(at.size.amount), (at.counts.*ratio)()});
  }
  return series;
}

LineChart curve_chart(const Analysis& analysis, const std::string& measure, Ratio ratio) {
  LineChart chart = {.title = measure + " by cache size",
                     .x = size_axis(analysis.unit),
                     .y = {.title = measure, .measure = Measure::percent, .min = 0}};
  std::vector<Outcome> best;
  best.reserve(analysis.choices.size());
  for (const Choice& choice : analysis.choices) {
    best.push_back(choice.best);
    chart.markers.push_back({static_cast<double>(choice.size().amount), describe(choice.size())});
  }
  const bool is_bound = analysis.optimum.front().is_bound;
  chart.series = {series_of("LRU", analysis.lru, ratio, Stroke::line),
                  series_of("Best configuration", best, ratio, Stroke::dots),
                  series_of(is_bound ? "Optimum (lower bound)" : "Optimum", analysis.optimum, ratio,
                            Stroke::dashed)};
  return chart;
}

DataTable needs_table(std::span<const TenantCurve> curves, const Objects& objects, Measure size) {
  DataTable shown = {.title = "Space that each tenant can use",
                     .caption = fmt::format(
                         "LRU sizes that are enough for a share of the hits that it can get at "
                         "all. They are rounded up, by as much as double, and to no less than {}.",
                         describe(curves.front().lru.front().size)),
                     .table = {{"tenant", "requests", "floor", "half", "most"}},
                     .columns = {{"tenant", "Tenant"},
                                 {"requests", "Requests", Measure::requests},
                                 {"floor", "Miss at any size", Measure::percent},
                                 {"half", "50% of hits", size},
                                 {"most", "90% of hits", size}}};
  for (const TenantCurve& curve : curves) {
    const Counts& floor = unlimited(curve.lru);
    const auto needs = [&](double share) {
      return floor.hits == 0 ? Cell() : Cell(size_for_share(curve.lru, share).amount);
    };
    shown.table.rows.push_back({tenant_label(objects, curve.tenant), floor.requests,
                                floor.miss_ratio(), needs(0.5), needs(0.9)});
  }
  return shown;
}

/// Requests, or seconds.
double on_axis(Clock clock, std::uint64_t ticks) {
  return static_cast<double>(ticks) / static_cast<double>(clock == Clock::time ? one_second : 1);
}

/// Beside an axis of millions, `2m` would mislead.
std::string in_words(Window window) {
  const std::string text = describe(window);
  return window.clock == Clock::time && text.ends_with('m')
             ? text.substr(0, text.size() - 1) + " min"
             : text;
}

}  // namespace

Section curves_section(const Analysis& analysis) {
  LineChart requests = curve_chart(analysis, "Miss ratio", &Counts::miss_ratio);
  requests.caption = "The share of requests that miss. Nothing here is sampled.";
  Section section = {"How large a cache", {requests}};
  if (analysis.unit == Unit::bytes) {
    LineChart bytes = curve_chart(analysis, "Byte miss ratio", &Counts::byte_miss_ratio);
    bytes.caption = "The share of bytes that miss.";
    if (analysis.minimize == Minimize::requests)
      bytes.caption += " The best were picked by requests, not bytes.";
    section.blocks.emplace_back(bytes);
  }
  return section;
}

Section footprint_section(const Analysis& analysis) {
  const bool in_bytes = analysis.unit == Unit::bytes;
  const WorkingSet& set = analysis.working_sets.front();
  const Clock clock = set.window.clock;
  const Measure length = clock == Clock::time ? Measure::seconds : Measure::requests;
  const Measure amount = measure_of(analysis.unit);
  const auto amount_of = [&](const auto& held) { return in_bytes ? held.bytes : held.objects; };

  Series means = {"Mean footprint"};
  for (const Footprint& mean : analysis.footprints) {
    means.points.push_back({on_axis(clock, mean.window.length), amount_of(mean)});
  }
  Series timeline = {.name = "Working set", .stroke = Stroke::steps};
  for (const WorkingSet::Point& point : set.timeline) {
    timeline.points.push_back({on_axis(clock, point.at), static_cast<double>(amount_of(point))});
  }
  return {"How much is in use",
          {LineChart{.title = "Footprint by window",
                     .caption = "The distinct data in a window of each length, on average.",
                     .x = {"Window", length, true},
                     .y = {"Footprint", amount, true},
                     .series = {means}},
           LineChart{.title = "Working set over the trace",
                     .caption = fmt::format(
                         "The distinct data in the last {}. Its peak is {}.", in_words(set.window),
                         describe(CacheSize{analysis.unit, amount_of(set.peak)})),
                     .x = {"Since the start", length},
                     .y = {.title = "Working set", .measure = amount, .min = 0},
                     .series = {timeline}}}};
}

Section tenant_curves_section(const Analysis& analysis, const Objects& objects) {
  const std::span<const TenantCurve> all = analysis.tenant_curves;
  if (all.empty()) return {};
  LineChart chart = {.title = "Miss ratio of each tenant, alone in an LRU cache",
                     .caption = "Exact. The tenants with the most requests come first.",
                     .x = size_axis(analysis.unit),
                     .y = {.title = "Miss ratio", .measure = Measure::percent, .min = 0, .max = 1},
                     .most_drawn = 10};
  if (analysis.unit == Unit::bytes) {
    chart.caption += " A curve can rise where a large object starts to fit.";
  }
  chart.caption += tenants_left_out(all.size(), "mrc.csv");
  const auto shown = all.first(std::min(all.size(), most_tenants_shown));
  for (const TenantCurve& curve : shown) {
    chart.series.push_back(series_of(tenant_label(objects, curve.tenant), curve.lru,
                                     &Counts::miss_ratio, Stroke::line));
  }
  return {"What each tenant needs", {chart, needs_table(shown, objects, chart.x.measure)}};
}

}  // namespace cachescope::report
