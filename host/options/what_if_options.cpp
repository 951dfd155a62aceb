#include "host/options/what_if_options.hpp"

#include <algorithm>

namespace cachescope {

void WhatIfOptions::declare(OptionList& options) {
  for (const Parameter& parameter : parameters_) {
    std::string help = parameter.help;
    if (!parameter.default_value.empty()) help += ". Default: " + parameter.default_value;
    options.add("--" + parameter.name, "LIST", help, [this, &parameter](std::string_view list) {
      expand_values(parameter, list);
      lists_.push_back({parameter.name, std::string(list)});
    });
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

void declare_report_directory(OptionList& options, std::string& directory) {
  options.add("-o,--output", "DIR", "Write a page of charts, report.html, and CSV files here",
              [&directory](std::string_view value) {
                directory = value;
                report::check_report_directory(directory);
              });
}

std::string publish(report::Page page, const std::string& subject, const std::string& directory,
                    const Invocation& invocation) {
  page.subtitle = subject;
  page.command_line = invocation.command_line;
  return "Report: " + report::write_report(page, directory) + "\n";
}

}  // namespace cachescope
