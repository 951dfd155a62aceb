#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "analyzers/cache_size.hpp"

namespace cachescope {

/// Memory set aside for each tenant.
struct Reservations {
  /// Where they come from, for messages.
  std::string source;
  Unit unit = Unit::objects;
  /// By `TenantId`.
  std::vector<std::uint64_t> amounts;
};

}  // namespace cachescope
