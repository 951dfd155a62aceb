#pragma once

#include <span>
#include <vector>

#include "analyzers/simulation/policy.hpp"
#include "analyzers/sla/allocation.hpp"
#include "analyzers/sla/monitor.hpp"
#include "host/tables/table.hpp"

// Each result comes with the configuration that it answers.
namespace cachescope {

Table allocation_table(const sla::Model& model, std::span<const Configuration> configurations,
                       const sla::Allocations& allocations);
/// Each tenant's memory against its response time.
Table curve_table(const sla::Model& model, const sla::Allocations& allocations);

/// By configuration, and then by tenant.
using Monitored = std::vector<std::vector<sla::MonitoredGroup>>;
Table monitor_table(const sla::Model& model, std::span<const Configuration> configurations,
                    const Monitored& results);
Table timeline_table(const sla::Model& model, std::span<const Configuration> configurations,
                     const Monitored& results);

}  // namespace cachescope
