// The only file that includes CLI11, which is slow to compile.
#include "host/terminal/argument_parser.hpp"

#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <algorithm>

#include "host/terminal/wrap.hpp"

namespace cachescope {
namespace {

constexpr std::size_t help_indent = 32;
constexpr std::size_t help_width = 100;

void take_values(const Option& option, const std::vector<std::string>& values) {
  if (option.arity == Option::Arity::once && values.size() > 1) {
    throw UsageError(fmt::format("{} is given more than once", option.long_name()));
  }
  for (const std::string& value : values) {
    try {
      option.apply(value);
    } catch (const UsageError& error) {
      throw UsageError(fmt::format("{}: {}", option.long_name(), error.what()));
    }
  }
}

void declare(CLI::App& app, const Option& option) {
  const std::string help = wrapped(option.help, help_width - help_indent);
  const std::string group(option.group);
  if (option.arity == Option::Arity::flag) {
    app.add_flag_callback(
           option.name, [&option] { take_values(option, {""}); }, help)
        ->group(group);
    return;
  }
  const CLI::callback_t take = [&option](const CLI::results_t& values) {
    take_values(option, values);
    return true;
  };
  // An option takes one value each time, so that a trace may follow it.
  CLI::Option* added = app.add_option(option.name, take, help)->take_all()->group(group);
  added->type_name(option.value_name)->required(option.is_required);
  if (option.arity == Option::Arity::repeated && added->get_positional()) {
    added->expected(1, -1)->allow_extra_args();
  }
}

[[noreturn]] void reject(std::string_view word, const OptionList& options) {
  if (!word.starts_with('-')) throw UsageError(fmt::format("unexpected argument '{}'", word));
  std::vector<std::string_view> names;
  for (const Option& option : options.all()) {
    if (option.name.starts_with('-')) names.push_back(option.long_name());
  }
  throw UsageError(unknown_name("option", word.substr(0, word.find('=')), names));
}

}  // namespace

std::optional<std::string> parse_arguments(const CommandInfo& command, const OptionList& options,
                                           std::vector<std::string> arguments) {
  CLI::App app(std::string(command.summary), fmt::format("cachescope {}", command.name));
  app.footer(fmt::format("Example:\n  {}", command.example));
  app.get_formatter()->column_width(help_indent);
  app.allow_extras();
  for (const Option& option : options.all()) declare(app, option);
  std::ranges::reverse(arguments);  // CLI11 takes them from the back
  std::string problem;
  try {
    app.parse(arguments);
  } catch (const CLI::CallForHelp&) {
    std::string help = app.help();
    // CLI11 leaves two empty lines between groups.
    for (std::size_t at = 0; (at = help.find("\n\n\n", at)) != std::string::npos;)
      help.erase(at, 1);
    return help;
  } catch (const CLI::ArgumentMismatch& error) {  // "--size: 1 required LIST missing"
    problem = fmt::format("{} needs a value; see cachescope {} --help",
                          split(error.what(), ':').front(), command.name);
  } catch (const CLI::ParseError& error) {
    problem = fmt::format("{}; see cachescope {} --help", error.what(), command.name);
  }
  // A mistyped option explains a missing one, so it is reported first.
  for (const std::string& word : app.remaining()) {
    if (word != "--") reject(word, options);
  }
  if (!problem.empty()) throw UsageError(problem);
  return std::nullopt;
}

}  // namespace cachescope
