#pragma once

#include "analyzers/tenants/tenants.hpp"
#include "host/report/page.hpp"

// What `tenants` and `analyze` say about sharing one cache.
namespace cachescope::report {

/// For the page and the terminal alike.
Findings sharing_findings(const TenantAnalysis& analysis, const Objects& objects);

/// Hit ratios, tenants improved and worse, interference, noisy neighbours, and a table of tenants.
Section sharing_section(const TenantAnalysis& analysis, const Objects& objects);

}  // namespace cachescope::report
