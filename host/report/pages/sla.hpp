#pragma once

#include <span>
#include <vector>

#include "analyzers/simulation/policy.hpp"
#include "analyzers/sla/allocation.hpp"
#include "analyzers/sla/monitor.hpp"
#include "host/report/page.hpp"

// The tables and the pages of `sla`. Each result comes with the configuration that it answers.
namespace cachescope::report {

Table allocation_table(const sla::Model& model, std::span<const Configuration> configurations,
                       const sla::Allocations& allocations);
/// A sentence or two on the memory that one scenario needs.
Finding allocation_finding(const sla::Allocation& allocation);
Page allocation_page(const sla::Model& model, std::span<const Configuration> configurations,
                     const sla::Allocations& allocations);

using Monitored = std::vector<std::vector<sla::MonitoredGroup>>;
Table monitor_table(const sla::Model& model, std::span<const Configuration> configurations,
                    const Monitored& results);
Page monitor_page(const sla::Model& model, std::span<const Configuration> configurations,
                  const Monitored& results);

}  // namespace cachescope::report
