#include <fmt/core.h>

#include "analyzers/policies/registry.hpp"
#include "host/command.hpp"

namespace cachescope {
namespace {

Cell text_or_nothing(const std::string& text) { return text.empty() ? Cell() : Cell(text); }

void add_rows(const PolicyInfo& policy, Table& table) {
  const auto add = [&](Cell name, Cell default_value, Cell values, const std::string& description) {
    table.rows.push_back({policy.full_name(), std::move(name), std::move(default_value),
                          std::move(values), description, text_or_nothing(policy.paper)});
  };
  add({}, {}, {}, policy.summary);
  for (const Parameter& parameter : policy.parameters) {
    add(parameter.name, text_or_nothing(parameter.default_value), describe_values(parameter),
        parameter.help);
  }
}

std::string paragraph(const PolicyInfo& policy) {
  std::string text = fmt::format("{}\n    {}.\n", policy.full_name(), policy.summary);
  if (!policy.paper.empty()) text += fmt::format("    {}.\n", policy.paper);
  for (const Parameter& parameter : policy.parameters) {
    text += fmt::format("      {:<16} {} ({})\n", parameter.name + "=" + parameter.default_value,
                        parameter.help, describe_values(parameter));
  }
  return text;
}

class PoliciesCommand final : public Command {
 public:
  void declare(OptionList& /*options*/) override {}

  CommandResult run(const Invocation& /*invocation*/) override {
    CommandResult result{
        .table = {{"policy", "parameter", "default", "values", "description", "paper"}},
        .summary_replaces_table = true};
    for (const auto& policy : policies().all()) {
      add_rows(*policy, result.table);
      result.summary += (result.summary.empty() ? "" : "\n") + paragraph(*policy);
    }
    return result;
  }
};

}  // namespace

CommandInfo policies_command() {
  return {"policies", "List the policies and tuners, with their parameters and papers",
          "cachescope policies --csv", make_command<PoliciesCommand>};
}

}  // namespace cachescope
