#pragma once

#include <vector>

#include "analyzers/cache_size.hpp"
#include "analyzers/curves/backend.hpp"
#include "kernels/cells.hpp"

namespace cachescope {

struct CurveOptions {
  /// In any order, of either unit.
  std::vector<CacheSize> sizes;
  /// Ignored for a trace without tenants.
  TenantView tenants = TenantView::none;
  Backend backend = Backend::automatic;
  /// Leaves out the `*` rows beside tenants alone, which take passes of their own.
  bool only_tenants = false;
};

inline TenantView view_for(const Objects& objects, TenantView asked) {
  return objects.has_tenants() ? asked : TenantView::none;
}

/// The rows of a result in a view: one, or one per tenant.
inline std::size_t row_count(const Objects& objects, TenantView view) {
  return view == TenantView::none ? 1 : objects.tenant_names.size();
}

/// The row of each object; empty where there is one row.
inline std::span<const TenantId> rows_of_objects(const Objects& objects, TenantView view) {
  return view == TenantView::none ? std::span<const TenantId>() : objects.tenant.span();
}

}  // namespace cachescope
