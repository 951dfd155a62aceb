#include "host/report/sections/tuning.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/report/plain_text.hpp"
#include "host/tables/tune_tables.hpp"

namespace cachescope::report {
namespace {

/// A smaller difference of miss ratios is no reason to change anything.
constexpr double least_gain = 0.001;

bool is_sampled(const Contest& contest) { return contest.entrants.front().outcome.sample_rate < 1; }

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
  if (knob == Knob::increment) return {.title = "Sketch increment", .min = 0.5, .max = 15.5};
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
  map.cells.resize(lines->size());
  for (const StaticLine& line : *lines) map.rows.centres.push_back(line.setting);
  for (std::size_t index = 0; index < lines->front().intervals.size(); ++index) {
    const auto misses = [&](const StaticLine& line) { return line.intervals[index].miss_ratio(); };
    const double fewest = misses(*std::ranges::min_element(*lines, {}, misses));
    map.columns.centres.push_back(centre_of(tuning, index));
    for (std::size_t row = 0; row < lines->size(); ++row) {
      map.cells[row].push_back(misses((*lines)[row]) - fewest);
    }
  }
  return map;
}

LineChart hit_ratio_chart(const Tuning& tuning, const Contest& contest) {
  LineChart chart = {.title = "Hit ratio over time, with " + describe(contest.size),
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

DataTable regret_table(const Tuning& tuning) {
  DataTable shown = {
      .title = "What each tuner loses",
      .caption =
          "A regret is a miss ratio less the yardstick's, so a negative one beats it. The "
          "static yardsticks are settings of the same policy.",
      .table = {{"size", "policy", "misses", "error", "static", "hindsight", "opt", "best",
                 "metadata"}},
      .columns = {{"size", "Size", Measure::count},
                  {"policy", "Configuration"},
                  {"misses", "Miss ratio", Measure::percent},
                  {"static", "Regret: best static", Measure::points},
                  {"hindsight", "Best per interval", Measure::points},
                  {"opt", "Optimum", Measure::points},
                  {"best", "Best static setting"}}};
  for (const Contest& contest : tuning.contests) {
    for (const Judged& entrant : contest.entrants) {
      shown.table.rows.push_back(
          {contest.size.amount, entrant.outcome.policy, entrant.outcome.counts.miss_ratio(),
           entrant.outcome.error, entrant.regret_static, entrant.regret_hindsight,
           entrant.regret_opt, contest.yardstick_of(entrant).best_static.policy,
           entrant.cost.metadata_bytes.value_or(std::nan(""))});
    }
  }
  const Contest& first = tuning.contests.front();
  const auto in_first_unit = [&](const Contest& other) {
    return other.size.unit == first.size.unit;
  };
  if (std::ranges::all_of(tuning.contests, in_first_unit)) {
    shown.columns.front().measure = measure_of(first.size.unit);
  }
  if (std::ranges::any_of(tuning.contests, is_sampled)) {
    shown.columns.insert(shown.columns.begin() + 3, {"error", "Sampling error", Measure::points});
  } else {
    shown.columns.push_back({"metadata", "Metadata per object", Measure::bytes});
  }
  if (first.optimum.is_bound) shown.caption += " In bytes, the optimum is a bound.";
  return shown;
}

}  // namespace

Findings tuning_findings(const Tuning& tuning) {
  for (const Standing& standing : league({&tuning, 1})) {
    if (standing.policy.find(":tune=") == std::string::npos) continue;
    const RegretSummary& regret = standing.against_static;
    const std::string verdict =
        regret.mean <= -least_gain ? fmt::format("{} less than", format_points(-regret.mean, 2))
        : regret.mean < least_gain ? "about as often as"
                                   : fmt::format("{} more than", format_points(regret.mean, 2));
    std::string detail = "That setting is picked with hindsight, for each size.";
    if (regret.worst >= least_gain && standing.cells > 1) {
      detail += fmt::format(" The tuner loses most, {}, with {}.", format_points(regret.worst, 2),
                            describe(regret.worst_size));
    }
    if (std::ranges::any_of(tuning.contests, is_sampled)) detail += " Estimated from a sample.";
    return {{fmt::format("The best tuner, {}, misses {} its policy's best static setting.",
                         standing.policy, verdict),
             detail}};
  }
  return {};
}

Section tuning_section(const Tuning& tuning) {
  Section section = {"Adaptive tuners"};
  if (tuning.contests.empty()) return section;
  for (const Knob knob : {Knob::window, Knob::increment, Knob::filter}) {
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
  section.blocks.emplace_back(regret_table(tuning));
  return section;
}

Section league_section(std::span<const Standing> standings,
                       std::span<const std::string> workloads) {
  return {"League table",
          {DataTable{.title = "Mean and worst regret over all traces and sizes",
                     .caption = "Against the best static setting of any policy tried, of the same "
                                "policy, and the optimum.",
                     .table = league_table(standings, workloads),
                     .columns = {{"policy", "Configuration"},
                                 {"mean_regret_any", "Any: mean", Measure::points},
                                 {"worst_regret_any", "Any: worst", Measure::points},
                                 {"worst_trace", "Worst on"},
                                 {"mean_regret_static", "Same: mean", Measure::points},
                                 {"worst_regret_static", "Same: worst", Measure::points},
                                 {"mean_regret_opt", "Optimum: mean", Measure::points}}}}};
}

}  // namespace cachescope::report
