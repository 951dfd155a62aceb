#include "host/report/pages/proxy.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace cachescope::report {
namespace {

using proxy::Status;
using proxy::status_names;

constexpr std::size_t most_described = 12;
constexpr std::array predicted_statuses = {Status::hit,   Status::miss,     Status::expired,
                                           Status::stale, Status::updating, Status::uncached};

std::string name_of(Status status) {
  return std::string(status == Status::uncached ? "uncached"
                                                : status_names[static_cast<std::size_t>(status)]);
}

/// Those that were predicted or observed at all.
std::vector<Status> statuses_in(const proxy::Load& load, bool has_observed) {
  std::vector<Status> statuses;
  for (std::size_t index = 0; index < status_names.size(); ++index) {
    if (load.predicted()[index] > 0 || (has_observed && load.observed()[index] > 0)) {
      statuses.push_back(static_cast<Status>(index));
    }
  }
  return statuses;
}

std::vector<Cell> row_of(const ProxyResults& results, std::size_t index, const std::string& node,
                         const proxy::Load& load) {
  const auto only_if = [](bool is_known, Cell cell) { return is_known ? std::move(cell) : Cell(); };
  const proxy::StatusCounts counts = load.predicted();
  const auto all = static_cast<double>(results.predictions[index].all.predicted().total());
  std::vector<Cell> row = {results.scenarios[index].name, node, counts.total(),
                           static_cast<double>(counts.total()) / all};
  for (const Status status : predicted_statuses) row.emplace_back(counts.of(status));
  const bool has_sizes = results.log.keys.has_sizes();
  const bool has_observed = results.log.has_observed;
  row.insert(row.end(), {counts.share(Status::hit), load.origin_requests,
                         only_if(has_sizes, load.bytes), only_if(has_sizes, load.origin_bytes),
                         only_if(has_sizes && load.peak_bytes, load.peak_bytes.value_or(0)),
                         only_if(has_observed, load.observed().share(Status::hit)),
                         only_if(has_observed, load.agreement())});
  return row;
}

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

std::vector<CsvFile> detail_files(const ProxyResults& results) {
  Table timeline{{"configuration", "seconds", "status", "predicted", "observed"}};
  Table confusion{{"configuration", "predicted", "observed", "requests"}};
  const bool has_observed = results.log.has_observed;
  for (std::size_t index = 0; index < results.scenarios.size(); ++index) {
    const std::string& name = results.scenarios[index].name;
    const proxy::Prediction& prediction = results.predictions[index];
    const std::vector<Status> statuses = statuses_in(prediction.all, has_observed);
    for (const Status status : statuses) {
      for (const proxy::Period& period : prediction.timeline) {
        timeline.rows.push_back({name, period.start / one_second, name_of(status),
                                 period.predicted.of(status),
                                 has_observed ? Cell(period.observed.of(status)) : Cell()});
      }
      for (const Status observed : statuses) {
        confusion.rows.push_back(
            {name, name_of(status), name_of(observed),
             prediction.all.confusion[static_cast<std::size_t>(status)].of(observed)});
      }
    }
  }
  std::vector<CsvFile> files = {{"timeline.csv", timeline}};
  if (has_observed) files.push_back({"confusion.csv", confusion});
  return files;
}

}  // namespace

Table proxy_table(const ProxyResults& results) {
  Table table{{"configuration", "node", "requests", "load", "hit", "miss", "expired", "stale",
               "updating", "uncached", "hit_ratio", "origin_requests", "bytes", "origin_bytes",
               "peak_bytes", "observed_hit_ratio", "agreement"}};
  for (std::size_t index = 0; index < results.scenarios.size(); ++index) {
    const proxy::Prediction& prediction = results.predictions[index];
    table.rows.push_back(row_of(results, index, "*", prediction.all));
    const auto& nodes = results.scenarios[index].cluster.nodes;
    for (std::size_t node = 0; nodes.size() > 1 && node < nodes.size(); ++node) {
      table.rows.push_back(row_of(results, index, nodes[node].name, prediction.nodes[node]));
    }
  }
  return table;
}

Table confusion_table(const proxy::Load& load) {
  const std::vector<Status> statuses = statuses_in(load, true);
  Table table{{"predicted \\ logged"}};
  for (const Status predicted : statuses) {
    table.columns.push_back(name_of(predicted));
    std::vector<Cell>& row = table.rows.emplace_back(1, name_of(predicted));
    for (const Status observed : statuses) {
      row.emplace_back(load.confusion[static_cast<std::size_t>(predicted)].of(observed));
    }
  }
  return table;
}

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
  }
  if (const auto* nginx = std::get_if<proxy::NginxModel>(&scenario.model)) {
    finding.detail +=
        fmt::format("A fetch takes {}.",
                    format_duration(nginx->origin_delay.value_or(results.log.origin_delay)));
  }
  return finding;
}

Page proxy_page(const ProxyResults& results, std::span<const std::string> notes) {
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
            .sections = {{"Findings", {findings}},
                         comparison(results),
                         detail,
                         gaps,
                         {"All results", {DataTable{.title = "By node", .table = table}}}},
            .files = detail_files(results)};
  page.files.push_back({"proxy.csv", table});
  return page;
}

}  // namespace cachescope::report
