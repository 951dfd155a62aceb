#pragma once

#include <optional>

#include "analyzers/sampling/sampling.hpp"
#include "host/options/option_list.hpp"
#include "support/quantity.hpp"

// Options that every command built on a sweep spells the same way.
namespace cachescope {

void declare_sampling(OptionList& options, Sampling& target);
void declare_miss_penalty(OptionList& options, std::optional<Time>& target);

}  // namespace cachescope
