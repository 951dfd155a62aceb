#pragma once

#include <string>
#include <vector>

#include "analyzers/simulation/policy.hpp"
#include "host/options/option_list.hpp"

namespace cachescope {

/// A model's parameters as options that each take a list, in the language of policy specs.
class WhatIfOptions {
 public:
  explicit WhatIfOptions(std::vector<Parameter> parameters) : parameters_(std::move(parameters)) {}

  void declare(OptionList& options);
  bool is_given(std::string_view name) const;
  /// Every combination, named `model` and the parameters that were given.
  std::vector<Configuration> configurations(const std::string& model) const;

 private:
  std::vector<Parameter> parameters_;
  std::vector<Setting> lists_;
};

/// Sets `target` from a numeric parameter, if that was given.
template <class Number>
void override_with(const Configuration& configuration, std::string_view name, Number& target) {
  if (configuration.is_given(name)) target = static_cast<Number>(configuration.number(name));
}

}  // namespace cachescope
