#include "host/report/sections/tuning.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "analyzers/contests/hindsight.hpp"
#include "host/report/wording.hpp"
#include "host/tables/tune_tables.hpp"

namespace cachescope::report {
namespace {

bool is_sampled(const Contest& contest) {
  return std::ranges::any_of(contest.entrants,
                             [](const Judged& entrant) { return entrant.outcome.sample_rate < 1; });
}

/// A sentence to add where any of them is sampled, and else nothing.
std::string sampling_note(std::span<const Contest> contests) {
  if (std::ranges::none_of(contests, is_sampled)) return {};
  double error = 0;
  for (const Contest& contest : contests) {
    for (const Judged& entrant : contest.entrants) error = std::max(error, entrant.outcome.error);
  }
  return fmt::format(
      " Winners were run in full; the other miss ratios are from a sample, and may be off by ±{}.",
      format_points(error));
}

double centre_of(const Tuning& tuning, std::size_t interval) {
  const Position start = interval * tuning.interval;
  return static_cast<double>(start + std::min(start + tuning.interval, tuning.accesses)) / 2;
}

Axis time_axis(const Tuning& tuning) {
  return {.title = "Position in the trace",
          .measure = Measure::requests,
          .min = 0,
          .max = static_cast<double>(tuning.accesses)};
}

Axis knob_axis(Knob knob) {
  if (knob == Knob::increment) return {.title = "Sketch increment", .min = 0.5};
  return {.title = knob == Knob::window ? "Window" : "Filter",
          .measure = Measure::percent,
          .min = -0.02,
          .max = knob == Knob::window ? 0.9 : 1};
}

/// A tuner may turn more than the knob that it is named for.
bool turns(const Judged& entrant, Knob knob) {
  return entrant.knob == knob || std::ranges::any_of(entrant.settings, [&](const Knobs& setting) {
           constexpr double rounding = 1e-6;
           return std::abs(setting[knob] - entrant.settings.front()[knob]) > rounding;
         });
}

/// The static settings of a knob over time, under the tuners that turn it. Empty without both.
std::optional<HeatMap> knob_map(const Tuning& tuning, const Contest& contest, Knob knob) {
  HeatMap map = {
      .title = fmt::format("The {} over time, with {}", name_of(knob), describe(contest.size)),
      .caption =
          "The lines are the tuners. The darker a cell, the nearer a cache fixed at that "
          "setting came to the best one in that interval.",
      .columns = {.axis = time_axis(tuning)},
      .rows = {.axis = knob_axis(knob)},
      .value = {.title = "Behind the interval's best", .measure = Measure::points, .min = 0}};
  const std::vector<StaticLine>* lines = nullptr;
  for (const Judged& entrant : contest.entrants) {
    if (!turns(entrant, knob)) continue;
    lines = &contest.yardstick_of(entrant).lines_of(knob);
    map.lines.push_back({entrant.outcome.policy});
    for (std::size_t index = 0; index < entrant.settings.size(); ++index) {
      map.lines.back().points.push_back({centre_of(tuning, index), entrant.settings[index][knob]});
    }
  }
  if (lines == nullptr || lines->size() < 2) return std::nullopt;
  map.cells = regrets_by_interval(*lines);
  for (const StaticLine& line : *lines) map.rows.centres.push_back(line.setting);
  for (std::size_t index = 0; index < lines->front().intervals.size(); ++index) {
    map.columns.centres.push_back(centre_of(tuning, index));
  }
  if (knob == Knob::increment) {
    // Few increments may have been tried, and an empty band would look like a bad one.
    double highest = lines->back().setting;
    for (const Series& series : map.lines) {
      for (const Point& point : series.points) highest = std::max(highest, point.y);
    }
    map.rows.axis.max = highest + 0.5;
    if (highest > lines->back().setting + 0.5) {
      map.caption += fmt::format(" None above {:g} was tried.", lines->back().setting);
    }
  }
  map.caption += sampling_note({&contest, 1});
  return map;
}

LineChart hit_ratio_chart(const Tuning& tuning, const Contest& contest) {
  LineChart chart = {
      .title = "Hit ratio over time, with " + describe(contest.size),
      .caption = "A dashed line follows whichever static setting was best in each interval." +
                 sampling_note({&contest, 1}),
      .x = time_axis(tuning),
      .y = {.title = "Hit ratio", .measure = Measure::percent}};
  const auto add = [&](std::string name, const std::vector<Counts>& intervals, Stroke stroke) {
    chart.series.push_back({std::move(name), {}, stroke});
    for (std::size_t index = 0; index < intervals.size(); ++index) {
      chart.series.back().points.push_back(
          {centre_of(tuning, index), 1 - intervals[index].miss_ratio()});
    }
  };
  for (const Judged& entrant : contest.entrants) {
    add(entrant.outcome.policy, entrant.intervals, Stroke::line);
  }
  for (const Yardstick& yardstick : contest.yardsticks) {
    if (yardstick.settings_tried < 2) continue;
    add(yardstick.policy + ", best per interval", yardstick.best_intervals, Stroke::dashed);
  }
  return chart;
}

void add_timelines(const Tuning& tuning, Section& section) {
  for (const Knob knob : all_knobs) {
    Tabs maps;
    for (const Contest& contest : tuning.contests) {
      if (auto map = knob_map(tuning, contest, knob)) {
        maps.tabs.push_back({describe(contest.size), std::move(*map)});
      }
    }
    if (!maps.tabs.empty()) section.blocks.emplace_back(std::move(maps));
  }
  Tabs hit_ratios;
  for (const Contest& contest : tuning.contests) {
    hit_ratios.tabs.push_back({describe(contest.size), hit_ratio_chart(tuning, contest)});
  }
  section.blocks.emplace_back(std::move(hit_ratios));
}

bool has_idle_tuner(const Contest& contest) {
  return std::ranges::any_of(contest.entrants, &Judged::is_idle);
}

DataTable regret_table(const Tuning& tuning) {
  const Contest& first = tuning.contests.front();
  const bool has_one_unit = std::ranges::all_of(
      tuning.contests, [&](const Contest& other) { return other.size.unit == first.size.unit; });
  DataTable shown = {
      .title = "What each tuner loses",
      .caption =
          "Its miss ratio less that of what it is compared with, so a negative figure is a gain. A "
          "static setting is one of the same policy that never changes.",
      .table = {{"size", "policy", "misses", "error", "static", "hindsight", "opt", "best",
                 "metadata", "note"}},
      .columns = {{"size", "Size", has_one_unit ? measure_of(first.size.unit) : Measure::number},
                  {"policy", "Configuration"},
                  {"misses", "Miss ratio", Measure::percent},
                  {"static", "Behind best static", Measure::points},
                  {"hindsight", "Behind best per interval", Measure::points},
                  {"opt", "Behind optimum", Measure::points},
                  {"best", "Best static setting"}}};
  for (const Contest& contest : tuning.contests) {
    for (const Judged& entrant : contest.entrants) {
      const bool has_settings = contest.has_settings(entrant);
      shown.table.rows.push_back(
          {has_one_unit ? Cell(contest.size.amount) : Cell(describe(contest.size)),
           entrant.outcome.policy, entrant.outcome.counts.miss_ratio(), entrant.outcome.error,
           cell_if(has_settings, entrant.regret_static),
           cell_if(has_settings, entrant.regret_hindsight), entrant.regret_opt,
           cell_if(has_settings, contest.yardstick_of(entrant).best_static.policy),
           cell_of(entrant.cost.metadata_bytes), cell_if(entrant.is_idle, "never acted")});
    }
  }
  if (std::ranges::any_of(tuning.contests, is_sampled)) {
    shown.columns.insert(shown.columns.begin() + 3, {"error", "± Error", Measure::points});
  } else {
    shown.columns.push_back({"metadata", "Metadata per object", Measure::bytes});
  }
  if (std::ranges::any_of(tuning.contests, has_idle_tuner)) {
    shown.columns.push_back({"note", "Not ranked"});
    shown.caption += " A tuner that never acted has the figures of the setting that it began with.";
  }
  if (first.optimum.is_bound) shown.caption += " The optimum is a bound here.";
  return shown;
}

}  // namespace

Findings tuning_findings(const Tuning& tuning) {
  const std::optional<Standing> best = best_tuner(tuning);
  if (!best) return {};
  const Standing& standing = *best;
  const RegretSummary& regret = standing.against_static;
  const std::string verdict =
      regret.mean <= -least_gain ? fmt::format("{} less than", format_points(-regret.mean, 2))
      : regret.mean < least_gain ? "about as often as"
                                 : fmt::format("{} more than", format_points(regret.mean, 2));
  std::string detail =
      standing.cells == 1
          ? fmt::format("That is with {}; the setting is picked with hindsight.",
                        describe(regret.worst_size))
          : fmt::format(
                "That is the mean over {} sizes; the setting is picked for each with hindsight.",
                standing.cells);
  if (regret.worst >= least_gain && standing.cells > 1) {
    detail += fmt::format(" The tuner loses most, {}, with {}.", format_points(regret.worst, 2),
                          describe(regret.worst_size));
  }
  detail += sampling_note(tuning.contests);
  return {{fmt::format("The best tuner tried, {}, misses {} its policy's best static setting.",
                       standing.policy, verdict),
           detail}};
}

Section tuning_section(const Tuning& tuning) {
  Section section = {"Adaptive tuners"};
  if (tuning.contests.empty()) return section;
  // One interval has no course to draw.
  if (tuning.accesses > tuning.interval) add_timelines(tuning, section);
  section.blocks.emplace_back(regret_table(tuning));
  return section;
}

Section league_section(std::span<const Standing> standings,
                       std::span<const std::string> workloads) {
  return {
      "League table",
      {DataTable{
          .title = "Mean and worst regret over all traces and sizes",
          .caption =
              "Against the best static setting of any policy tried, of the same "
              "policy, and the optimum. A tuner that never acted on one of the traces has no rank.",
          .table = league_table(standings, workloads),
          .columns = {{"policy", "Configuration"},
                      {"rank", "Rank"},
                      {"mean_regret_any", "Any: mean", Measure::points},
                      {"worst_regret_any", "Any: worst", Measure::points},
                      {"worst_trace", "Worst on"},
                      {"mean_regret_static", "Same: mean", Measure::points},
                      {"worst_regret_static", "Same: worst", Measure::points},
                      {"mean_regret_opt", "Optimum: mean", Measure::points},
                      {"idle_cells", "Cells never acted in"}}}}};
}

}  // namespace cachescope::report
