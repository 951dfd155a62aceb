#include "analyzers/miss_penalty.hpp"

#include <fmt/core.h>

#include "support/error.hpp"

namespace cachescope {

Time parse_miss_penalty(std::string_view text) {
  if (text == "ssd") return 100;
  if (text == "datacenter") return 500;
  if (text == "disk") return 10'000;
  if (text == "wan") return 150'000;
  if (const auto duration = try_duration(text)) return *duration;
  throw UsageError(fmt::format(
      "'{}' is not a duration, such as 2ms, or one of ssd, datacenter, disk and wan", text));
}

}  // namespace cachescope
