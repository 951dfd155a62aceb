#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "host/report/sections/analysis.hpp"
#include "host/report/sections/miss_ratios.hpp"
#include "host/report/wording.hpp"

namespace cachescope::report {
namespace {

BarChart ranking_chart(const Choice& choice, const std::string& measure) {
  BarChart chart = {.title = "Policies ranked, with " + describe(choice.size()),
                    .caption = "Each policy in its best configuration. Shorter is better.",
                    .value = {measure, Measure::percent},
                    .series = {{measure}},
                    .is_horizontal = true};
  const auto add = [&](std::string name, const Outcome& outcome) {
    chart.categories.push_back(std::move(name));
    chart.series[0].values.push_back(outcome.counts.miss_ratio());
    chart.series[0].errors.push_back(outcome.error);
  };
  add(choice.optimum.is_bound ? "optimum (lower bound)" : "optimum", choice.optimum);
  chart.yardsticks = 1;
  bool is_sampled = false;
  for (const Outcome& outcome : choice.ranking) {
    add(outcome.policy, outcome);
    is_sampled |= outcome.sample_rate < 1;
  }
  if (is_sampled) {
    chart.caption +=
        " A whisker marks a sampled figure and its 95% interval; the first policy is "
        "the best of those that were run again unsampled.";
  }
  return chart;
}

HeatMap window_increment_chart(const Choice& choice, const std::string& measure) {
  HeatMap chart = {.title = "W-TinyLFU by window and increment, with " + describe(choice.size()),
                   .caption = "A larger window favours recency; a larger increment forgets sooner.",
                   .columns = {{"Sketch increment"}},
                   .rows = {{"Window"}},
                   .value = {measure, Measure::percent}};
  for (const double increment : choice.map.increments) {
    chart.columns.labels.push_back(fmt::format("{:g}", increment));
  }
  for (const double window : choice.map.windows) {
    chart.rows.labels.push_back(fmt::format("{:g}%", 100 * window));
  }
  double rate = 1;
  double error = 0;
  for (const std::vector<Outcome>& row : choice.map.cells) {
    chart.cells.emplace_back();
    chart.errors.emplace_back();
    for (const Outcome& cell : row) {
      chart.cells.back().push_back(cell.counts.miss_ratio());
      chart.errors.back().push_back(cell.error);
      rate = std::min(rate, cell.sample_rate);
      error = std::max(error, cell.error);
    }
  }
  if (rate < 1) {
    chart.caption += fmt::format(" Sampled cells share one sample of {}, with errors up to ±{}.",
                                 format_percent(rate), format_points(error, 2));
  }
  return chart;
}

bool shows_a_difference(const WindowIncrementMap& map) {
  std::set<std::uint64_t> hits;
  for (const std::vector<Outcome>& row : map.cells) {
    for (const Outcome& cell : row) hits.insert(cell.counts.hits);
  }
  return hits.size() > 1;
}

}  // namespace

Block policies_figure(const Analysis& analysis, const std::vector<Marker>& markers) {
  // The two curves span a factor of a thousand, in which the other lines would be lost.
  constexpr std::uint64_t margin = 2;
  const auto is_near = [&](const Outcome& row) {
    return row.size.amount >= analysis.choices.front().size().amount / margin &&
           row.size.amount / margin <= analysis.choices.back().size().amount;
  };
  std::vector<Outcome> rows;
  std::ranges::copy_if(analysis.lru, std::back_inserter(rows), is_near);
  std::ranges::copy_if(analysis.optimum, std::back_inserter(rows), is_near);
  for (const Choice& choice : analysis.choices) {
    for (std::size_t rank = 0; rank < choice.ranking.size(); ++rank) {
      if (choice.ranking[rank].policy == choice.lru.policy) continue;
      rows.push_back(choice.ranking[rank]);
      rows.back().policy = choice.configurations[rank].policy().full_name();
      if (choice.configurations[rank].is_given("admit"))
        rows.back().policy += fmt::format(":admit={}", choice.configurations[rank].text("admit"));
    }
  }
  return miss_ratio_figure(rows,
                           "Policies were run at the dots, each in its best setting there; only "
                           "LRU is known in between.",
                           analysis.minimize, markers);
}

Section policies_section(const Analysis& analysis) {
  const Analysis judged = judged_choices(analysis);
  const std::string measure = miss_ratio_name(judged.minimize);
  Tabs rankings = {.selected = judged.most_telling};
  Tabs maps;
  for (const Choice& choice : judged.choices) {
    rankings.tabs.push_back({describe(choice.size()), ranking_chart(choice, measure)});
    if (!shows_a_difference(choice.map)) continue;
    if (&choice == &judged.choices[judged.most_telling]) maps.selected = maps.tabs.size();
    maps.tabs.push_back({describe(choice.size()), window_increment_chart(choice, measure)});
  }
  Section section = {"Which policy", {rankings}};
  if (!maps.tabs.empty()) section.blocks.emplace_back(maps);
  return section;
}

}  // namespace cachescope::report
