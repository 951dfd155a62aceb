#include "host/tables/proxy_tables.hpp"

#include <array>

namespace cachescope {
namespace {

using proxy::Status;
using proxy::status_names;

constexpr std::array predicted_statuses = {Status::hit,   Status::miss,     Status::expired,
                                           Status::stale, Status::updating, Status::uncached};

std::vector<Cell> row_of(const ProxyResults& results, std::size_t index, const std::string& node,
                         const proxy::Load& load) {
  const proxy::StatusCounts counts = load.predicted();
  const auto all = static_cast<double>(results.predictions[index].all.predicted().total());
  std::vector<Cell> row = {results.scenarios[index].name, node, counts.total(),
                           static_cast<double>(counts.total()) / all};
  for (const Status status : predicted_statuses) row.emplace_back(counts.of(status));
  const bool has_sizes = results.log.keys.has_sizes();
  const bool has_observed = results.log.has_observed;
  row.insert(row.end(), {counts.share(Status::hit), load.origin_requests,
                         cell_if(has_sizes, load.bytes), cell_if(has_sizes, load.origin_bytes),
                         cell_if(has_sizes && load.peak_bytes, load.peak_bytes.value_or(0)),
                         cell_if(has_observed, load.observed().share(Status::hit)),
                         cell_if(has_observed, load.agreement()), counts.of(Status::bypass),
                         results.scenarios[index].parameters});
  return row;
}

}  // namespace

std::string name_of(Status status) {
  return std::string(status == Status::uncached ? "uncached"
                                                : status_names[static_cast<std::size_t>(status)]);
}

std::vector<Status> statuses_in(const proxy::Load& load, bool has_observed) {
  std::vector<Status> statuses;
  for (std::size_t index = 0; index < status_names.size(); ++index) {
    if (load.predicted()[index] > 0 || (has_observed && load.observed()[index] > 0)) {
      statuses.push_back(static_cast<Status>(index));
    }
  }
  return statuses;
}

Table proxy_table(const ProxyResults& results) {
  Table table{{"configuration", "node", "requests", "load", "hit", "miss", "expired", "stale",
               "updating", "uncached", "hit_ratio", "origin_requests", "bytes", "origin_bytes",
               "peak_bytes", "observed_hit_ratio", "agreement", "bypass", "parameters"}};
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

Table confusion_table(const ProxyResults& results) {
  Table table{{"configuration", "predicted", "observed", "requests"}};
  for (std::size_t index = 0; index < results.scenarios.size(); ++index) {
    const proxy::Load& load = results.predictions[index].all;
    const std::vector<Status> statuses = statuses_in(load, true);
    for (const Status predicted : statuses) {
      for (const Status observed : statuses) {
        table.rows.push_back({results.scenarios[index].name, name_of(predicted), name_of(observed),
                              load.confusion[static_cast<std::size_t>(predicted)].of(observed)});
      }
    }
  }
  return table;
}

Table timeline_table(const ProxyResults& results) {
  Table table{{"configuration", "seconds", "status", "predicted", "observed"}};
  const bool has_observed = results.log.has_observed;
  for (std::size_t index = 0; index < results.scenarios.size(); ++index) {
    const proxy::Prediction& prediction = results.predictions[index];
    for (const Status status : statuses_in(prediction.all, has_observed)) {
      for (const proxy::Period& period : prediction.timeline) {
        table.rows.push_back({results.scenarios[index].name, period.start / one_second,
                              name_of(status), period.predicted.of(status),
                              cell_if(has_observed, period.observed.of(status))});
      }
    }
  }
  return table;
}

}  // namespace cachescope
