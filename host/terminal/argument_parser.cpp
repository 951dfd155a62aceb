// The only file that includes CLI11, which is slow to compile.
#include "host/terminal/argument_parser.hpp"

#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <algorithm>

namespace cachescope {
namespace {

constexpr std::size_t help_indent = 32;
constexpr std::size_t help_width = 100;

std::string wrapped(std::string_view help) {
  std::string text;
  std::size_t column = help_indent;
  for (const std::string_view word : split(help, ' ')) {
    if (!text.empty()) {
      const bool fits = column + word.size() < help_width;
      text += fits ? ' ' : '\n';
      column = fits ? column + 1 : help_indent;
    }
    text += word;
    column += word.size();
  }
  return text;
}

void declare(CLI::App& app, const Option& option) {
  const auto apply = [&option](std::string_view value) {
    try {
      option.apply(value);
    } catch (const UsageError& error) {
      throw UsageError(fmt::format("{}: {}", option.long_name(), error.what()));
    }
  };
  if (option.arity == Option::Arity::flag) {
    app.add_flag_callback(option.name, [apply] { apply(""); }, wrapped(option.help));
    return;
  }
  const CLI::callback_t take = [apply](const CLI::results_t& values) {
    std::ranges::for_each(values, apply);
    return true;
  };
  CLI::Option* added = app.add_option(option.name, take, wrapped(option.help));
  added->type_name(option.value_name)->required(option.is_required);
  if (option.arity == Option::Arity::once) return;
  // A repeated option takes one value each time, so that a trace may follow it.
  added->take_all();
  if (added->get_positional()) added->expected(1, -1)->allow_extra_args();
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
    return app.help();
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
