#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "support/execution.hpp"
#include "traces/objects.hpp"

namespace cachescope {

/// One row of a file that gives each tenant a value.
struct TenantEntry {
  /// `all_tenants` for `*`.
  TenantId tenant = 0;
  std::string_view value;
  /// The name of the value's column, and the row's cell in the column `unit`; either may be empty.
  std::string_view heading;
  std::string_view unit;
  bool has_decimal_comma = false;
};

struct TenantListShape {
  /// What the value is, for messages.
  std::string_view value_name;
  /// The words by which its column is known, separated by blanks, the best first.
  std::string_view headings;
};

/// Reads a table as people and spreadsheets write it, and tenants' names as `to_csv` does. Without
/// a header, its columns are the tenant and the value. `take` throws BadRecord for a bad value. A
/// tenant that the trace lacks gets a note, and one that is listed twice is an Error.
void read_tenant_list(const std::string& path, const Objects& objects, const TenantListShape& shape,
                      Progress& progress, const std::function<void(const TenantEntry&)>& take);

}  // namespace cachescope
