#pragma once

#include <string>
#include <vector>

#include "analyzers/tenants/reservations.hpp"
#include "analyzers/tenants/targets.hpp"

// In both files, the tenant `*` stands for every tenant that is not listed.
namespace cachescope {

/// Rows of a tenant and a size. `usual_unit` is that of numbers for which the file names none.
Reservations read_reservations(const std::string& path, const Objects& objects, Unit usual_unit,
                               Progress& progress);

/// Rows of a tenant and a hit ratio, or a miss ratio where the header says so.
std::vector<HitTarget> read_targets(const std::string& path, const Objects& objects,
                                    Progress& progress);

}  // namespace cachescope
