#include "host/version.hpp"

#include <fmt/core.h>

#include "simd/target.hpp"

namespace cachescope {

std::string_view version() { return CACHESCOPE_VERSION; }

std::string describe_build() {
  return fmt::format("cachescope {}\ninstruction set: {}\n", version(), simd::current_target());
}

}  // namespace cachescope
