#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "support/column.hpp"

namespace cachescope {

/// Dense, from 0. An object is a (tenant, key) pair.
using ObjectId = std::uint32_t;
using TenantId = std::uint32_t;
/// A place in the order of requests, from 0.
using Position = std::uint64_t;

/// What is known per object, indexed by `ObjectId`.
struct Objects {
  /// Of the tenant and the original key. Sampling and sketches use it, never the id.
  Column<std::uint64_t> hash;
  /// Bytes; 0 where the trace never gave one. Empty for a trace without sizes.
  Column<std::uint64_t> size;
  /// Empty for a trace without tenants.
  Column<TenantId> tenant;
  /// Indexed by `TenantId`. The user's own text: escape it wherever it is shown.
  std::vector<std::string> tenant_names;

  std::size_t count() const { return hash.size(); }
  bool has_sizes() const { return !size.empty(); }
  bool has_tenants() const { return !tenant.empty(); }
};

}  // namespace cachescope
