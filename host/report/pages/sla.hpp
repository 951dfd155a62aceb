#pragma once

#include <span>

#include "host/report/page.hpp"
#include "host/tables/sla_tables.hpp"

namespace cachescope::report {

/// A sentence or two on the memory that one scenario needs.
Finding allocation_finding(const sla::Allocation& allocation);
Page allocation_page(const sla::Model& model, std::span<const Configuration> configurations,
                     const sla::Allocations& allocations, const std::string& subject);
Page monitor_page(const sla::Model& model, std::span<const Configuration> configurations,
                  const Monitored& results, const std::string& subject);

}  // namespace cachescope::report
