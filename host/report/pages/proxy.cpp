#include "host/report/pages/proxy.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace cachescope::report {
namespace {

using proxy::Status;
using proxy::status_names;

constexpr std::size_t most_described = 12;

BarChart status_chart(std::string title, const std::vector<std::string>& categories,
                      const std::vector<proxy::StatusCounts>& counts) {
  BarChart chart{.title = std::move(title),
                 .categories = categories,
                 .value = {"Requests", Measure::count},
                 .is_stacked = true,
                 .is_horizontal = true};
  for (std::size_t status = 0; status < status_names.size(); ++status) {
    Bars bars{name_of(static_cast<Status>(status))};
    for (const auto& of : counts) bars.values.push_back(static_cast<double>(of[status]));
    if (std::ranges::max(bars.values) > 0) chart.series.push_back(std::move(bars));
  }
  return chart;
}

Section comparison(const ProxyResults& results) {
  std::vector<std::string> names;
  std::vector<proxy::StatusCounts> counts;
  const bool has_sizes = results.log.keys.has_sizes();
  BarChart origin{
      .title = "Sent to the origin",
      .value = has_sizes ? Axis{"Fetched", Measure::bytes} : Axis{"Requests", Measure::count},
      .series = {{"origin"}},
      .is_horizontal = true};
  for (std::size_t index = 0; index < results.scenarios.size(); ++index) {
    const proxy::Load& load = results.predictions[index].all;
    names.push_back(results.scenarios[index].name);
    counts.push_back(load.predicted());
    origin.series[0].values.push_back(
        static_cast<double>(has_sizes ? load.origin_bytes : load.origin_requests));
  }
  origin.categories = names;
  if (results.log.has_observed) {
    names.emplace_back("as logged");
    counts.push_back(results.predictions.front().all.observed());
  }
  return {"Configurations", {status_chart("Requests by status", names, counts), origin}};
}

BarChart node_chart(const proxy::Scenario& scenario, const proxy::Prediction& prediction) {
  std::vector<std::string> names(prediction.nodes.size());
  std::vector<proxy::StatusCounts> counts(names.size());
  std::ranges::transform(scenario.cluster.nodes, names.begin(), &proxy::Node::name);
  std::ranges::transform(prediction.nodes, counts.begin(), &proxy::Load::predicted);
  return status_chart("Load per node", names, counts);
}

LineChart timeline_chart(const proxy::Prediction& prediction, bool has_observed) {
  LineChart chart{.title = "Statuses over time",
                  .caption = has_observed ? "Dashed: as logged." : "",
                  .x = {"Time", Measure::seconds},
                  .y = {"Requests", Measure::percent}};
  for (const Status status : statuses_in(prediction.all, has_observed)) {
    Series predicted{name_of(status)};
    Series observed{.name = predicted.name + ", logged", .stroke = Stroke::dashed};
    for (const proxy::Period& period : prediction.timeline) {
      const double seconds = static_cast<double>(period.start) / one_second;
      predicted.points.push_back({seconds, period.predicted.share(status)});
      observed.points.push_back({seconds, period.observed.share(status)});
    }
    chart.series.push_back(std::move(predicted));
    if (has_observed) chart.series.push_back(std::move(observed));
  }
  return chart;
}

HeatMap confusion_chart(const proxy::Load& load) {
  HeatMap chart{.title = "Predicted against logged",
                .columns = {{"Logged"}},
                .rows = {{"Predicted"}},
                .value = {"Requests", Measure::count},
                .stresses_low = false};
  const std::vector<Status> statuses = statuses_in(load, true);
  for (const Status predicted : statuses) {
    chart.rows.labels.push_back(name_of(predicted));
    std::vector<double>& cells = chart.cells.emplace_back();
    for (const Status observed : statuses) {
      cells.push_back(
          static_cast<double>(load.confusion[static_cast<std::size_t>(predicted)].of(observed)));
    }
  }
  chart.columns.labels = chart.rows.labels;
  return chart;
}

}  // namespace

Finding proxy_finding(const ProxyResults& results, std::size_t index) {
  const proxy::Scenario& scenario = results.scenarios[index];
  const proxy::Load& load = results.predictions[index].all;
  Finding finding{fmt::format("{}: {} of requests hit, and {} go to the origin.", scenario.name,
                              format_percent(load.predicted().share(Status::hit)),
                              format_count(load.origin_requests))};
  if (results.log.has_observed) {
    finding.detail = fmt::format("The log has {} hits, and the same status for {} of requests. ",
                                 format_percent(load.observed().share(Status::hit)),
                                 format_percent(load.agreement(), 2));
    if (scenario.name.find(':') != std::string::npos)
      finding.detail += "Expect agreement only if the options describe the logged server. ";
  }
  if (const auto* nginx = std::get_if<proxy::NginxModel>(&scenario.model)) {
    finding.detail +=
        fmt::format("A fetch takes {}.",
                    format_duration(nginx->origin_delay.value_or(results.log.origin_delay)));
  }
  return finding;
}

Page proxy_page(const ProxyResults& results, std::span<const std::string> notes,
                const std::string& subject) {
  Findings findings;
  Tabs timelines;
  Tabs nodes;
  Tabs confusions;
  for (std::size_t index = 0; index < std::min(results.scenarios.size(), most_described); ++index) {
    const proxy::Scenario& scenario = results.scenarios[index];
    const proxy::Prediction& prediction = results.predictions[index];
    findings.push_back(proxy_finding(results, index));
    timelines.tabs.push_back({scenario.name, timeline_chart(prediction, results.log.has_observed)});
    nodes.tabs.push_back({scenario.name, node_chart(scenario, prediction)});
    confusions.tabs.push_back({scenario.name, confusion_chart(prediction.all)});
  }
  Section detail{"In detail", {timelines, nodes}};
  if (results.log.has_observed) detail.blocks.emplace_back(confusions);
  Section gaps{"Not modelled"};
  for (const std::string& note : notes) gaps.blocks.emplace_back(Paragraph{note});
  const Table table = proxy_table(results);
  Page page{.title = "A tier of proxy caches",
            .subtitle = subject,
            .sections = {{"Findings", {findings}},
                         comparison(results),
                         detail,
                         gaps,
                         {"All results", {DataTable{.title = "By node", .table = table}}}},
            .files = {{"proxy.csv", table}, {"timeline.csv", timeline_table(results)}}};
  if (results.log.has_observed) page.files.push_back({"confusion.csv", confusion_table(results)});
  return page;
}

}  // namespace cachescope::report
