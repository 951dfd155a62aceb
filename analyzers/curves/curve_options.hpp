#pragma once

#include <vector>

#include "analyzers/cache_size.hpp"
#include "analyzers/curves/backend.hpp"

namespace cachescope {

/// What a tenant's row means: the tenant alone in a cache of the size, or its part in one cache.
enum class TenantView { none, alone, shared };

struct CurveOptions {
  /// In any order, of either unit.
  std::vector<CacheSize> sizes;
  /// Ignored for a trace without tenants.
  TenantView tenants = TenantView::none;
  Backend backend = Backend::automatic;
};

}  // namespace cachescope
