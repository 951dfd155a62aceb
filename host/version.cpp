#include "host/version.hpp"

#include <fmt/core.h>

#include "analyzers/curves/backend.hpp"
#include "simd/target.hpp"

namespace cachescope {

std::string_view version() { return CACHESCOPE_VERSION; }

std::string describe_build() {
  return fmt::format("cachescope {}\nback ends: {}\ninstruction set: {}\n", version(),
                     describe_backends(), simd::current_target());
}

}  // namespace cachescope
