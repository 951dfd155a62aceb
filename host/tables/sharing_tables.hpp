#pragma once

#include "analyzers/tenants/targets.hpp"
#include "analyzers/tenants/tenants.hpp"
#include "host/tables/table.hpp"

namespace cachescope {

/// The `*` rows, and then on request each tenant's.
Table sharing_table(const TenantAnalysis& analysis, const Objects& objects, bool by_tenant);
/// Each victim's worst neighbours.
Table neighbour_table(const TenantAnalysis& analysis, const Objects& objects);
/// The `*` row, and then the row of each tenant that has a target.
Table target_table(const TargetPlan& plan, const Objects& objects);
/// Each tenant's memory, as `--reservations` reads it.
Table allocation_table(const Sharing& sharing, const Objects& objects);
Table allocation_table(const TargetPlan& plan, const Objects& objects);

}  // namespace cachescope
