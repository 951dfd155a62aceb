#pragma once

#include "analyzers/tenants/tenants.hpp"
#include "host/table.hpp"

namespace cachescope {

/// The `*` rows, and then on request each tenant's.
Table sharing_table(const TenantAnalysis& analysis, const Objects& objects, bool by_tenant);
/// Each victim's worst neighbours.
Table neighbour_table(const TenantAnalysis& analysis, const Objects& objects);
/// Every partition and Memshare's last targets, as `--reservations` reads them.
Table allocation_table(const TenantAnalysis& analysis, const Objects& objects);

}  // namespace cachescope
