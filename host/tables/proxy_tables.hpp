#pragma once

#include <span>
#include <string>
#include <vector>

#include "analyzers/proxy/proxy.hpp"
#include "host/tables/table.hpp"

namespace cachescope {

/// The results of `proxy`: one prediction per scenario.
struct ProxyResults {
  const proxy::RequestLog& log;
  std::span<const proxy::Scenario> scenarios;
  std::span<const proxy::Prediction> predictions;
};

std::string name_of(proxy::Status status);
/// Those that were predicted or observed at all.
std::vector<proxy::Status> statuses_in(const proxy::Load& load, bool has_observed);

Table proxy_table(const ProxyResults& results);
/// One row per predicted status, and one column per observed one.
Table confusion_table(const proxy::Load& load);
/// The same counts for every scenario, one to a row.
Table confusion_table(const ProxyResults& results);
/// The requests of each status in each period.
Table timeline_table(const ProxyResults& results);

}  // namespace cachescope
