#pragma once

#include <span>
#include <string>

#include "analyzers/proxy/proxy.hpp"
#include "host/report/page.hpp"

namespace cachescope::report {

/// The results of `proxy`: one prediction per scenario.
struct ProxyResults {
  const proxy::RequestLog& log;
  std::span<const proxy::Scenario> scenarios;
  std::span<const proxy::Prediction> predictions;
};

Table proxy_table(const ProxyResults& results);
/// One row per predicted status, and one column per observed one.
Table confusion_table(const proxy::Load& load);
Finding proxy_finding(const ProxyResults& results, std::size_t index);
/// `notes` say what the configuration holds that is not modelled.
Page proxy_page(const ProxyResults& results, std::span<const std::string> notes);

}  // namespace cachescope::report
