#include "host/options/what_if_options.hpp"

#include <algorithm>

namespace cachescope {

void WhatIfOptions::declare(OptionList& options) {
  for (const Parameter& parameter : parameters_) {
    std::string help = parameter.help;
    if (!parameter.default_value.empty()) help += ". Default: " + parameter.default_value;
    const auto apply = [this, &parameter](std::string_view list) {
      expand_values(parameter, list);
      lists_.push_back({parameter.name, std::string(list)});
    };
    options.add("--" + parameter.name, "LIST", help, apply).suggestions = parameter.words;
  }
}

bool WhatIfOptions::is_given(std::string_view name) const {
  return std::ranges::count(lists_, name, &Setting::name) > 0;
}

std::vector<Configuration> WhatIfOptions::configurations(const std::string& model) const {
  PolicyRegistry registry;
  registry.add({.name = model, .parameters = parameters_});
  std::string spec = model;
  for (const Setting& list : lists_) spec += ":" + list.name + "=" + list.value;
  return registry.expand(spec);
}

}  // namespace cachescope
