#include "host/options/sweep_options.hpp"

#include <fmt/core.h>

#include "analyzers/miss_penalty.hpp"

namespace cachescope {

void declare_sampling(OptionList& options, Sampling& target) {
  options.add("--sample", "off|auto|RATE",
              fmt::format("Estimate from a sample of the objects, such as 1%; a cache too small "
                          "for the rate gets a higher one. Default: {}",
                          target.is_off() ? "off" : "auto"),
              [&target](std::string_view value) { target = Sampling::parse(value); });
}

void declare_miss_penalty(OptionList& options, std::optional<Time>& target) {
  options.add("--miss-penalty", "DURATION",
              "What a miss costs: a duration, or ssd (100us), datacenter (500us), disk (10ms) or "
              "wan (150ms)",
              [&target](std::string_view value) { target = parse_miss_penalty(value); });
}

}  // namespace cachescope
