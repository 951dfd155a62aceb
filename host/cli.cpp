#include "host/cli.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <new>
#include <ostream>

#include "host/argument_parser.hpp"
#include "host/command.hpp"
#include "host/progress_bar.hpp"
#include "host/version.hpp"
#include "support/parallel.hpp"
#include "support/quantity.hpp"

namespace cachescope {
namespace {

struct CommonOptions {
  Execution execution;
  std::uint64_t threads = 0;
  bool csv = false;
  bool json = false;

  void declare(OptionList& options) {
    options.flag("--csv", "Print CSV with a header", csv);
    options.flag("--json", "Print an array of JSON objects", json);
    options.count("--threads", "Threads to use. Default: one per core", threads);
    options.count("--seed", "Seed of everything random. Default: 0", execution.seed);
    options.add("--memory", "SIZE", "Memory to work within. Default: half of the machine's",
                [this](std::string_view value) { execution.memory = parse_bytes(value); });
  }
};

std::string overview() {
  std::string text =
      "cachescope answers what-if questions about a cache from a trace of its requests.\n\n"
      "Usage: cachescope COMMAND [OPTIONS]\n\nCommands:\n";
  for (const CommandInfo& command : all_commands()) {
    text += fmt::format("  {:<11}{}\n", command.name, command.summary);
  }
  return text +
         "\n`cachescope COMMAND --help` lists a command's options; `cachescope --version` "
         "describes this build.\n\nExample:\n  cachescope analyze trace.csv -o report\n";
}

const CommandInfo& find_command(std::string_view name) {
  std::vector<std::string_view> names;
  for (const CommandInfo& command : all_commands()) {
    if (command.name == name) return command;
    names.push_back(command.name);
  }
  throw UsageError(unknown_name("command", name, names));
}

std::string shell_line(const std::vector<std::string>& arguments) {
  std::string line = "cachescope";
  for (const std::string& word : arguments) {
    const bool is_plain = !word.empty() && std::ranges::all_of(word, [](unsigned char letter) {
      return std::isalnum(letter) != 0 ||
             std::string_view("%+,-./:=@_").find(static_cast<char>(letter)) !=
                 std::string_view::npos;
    });
    std::string escaped;
    for (const char letter : word) escaped += letter == '\'' ? "'\\''" : std::string(1, letter);
    line += is_plain ? " " + word : " '" + escaped + "'";
  }
  return line;
}

std::string render(const CommandResult& result, const CommonOptions& common) {
  const bool has_table = !result.table.columns.empty();
  if (common.csv) return has_table ? to_csv(result.table) : "";
  if (common.json) return has_table ? to_json(result.table) : "";
  std::string text = has_table && !result.summary_replaces_table ? to_text(result.table) : "";
  if (result.summary.empty()) return text;
  if (!text.empty()) text += '\n';
  for (const std::string_view line : split(result.summary, '\n')) text += printable(line) + '\n';
  text.pop_back();
  return text;
}

/// Returns what goes to standard output.
std::string run(const std::vector<std::string>& arguments, const Console& console) {
  const std::string& first = arguments.front();
  if (first == "--help" || first == "-h" || first == "help") return overview();
  if (first == "--version") return describe_build();

  const CommandInfo& info = find_command(first);
  const std::unique_ptr<Command> command = info.make();
  OptionList options;
  CommonOptions common;
  command->declare(options);
  common.declare(options);
  if (auto help = parse_arguments(info, options, {arguments.begin() + 1, arguments.end()})) {
    return *std::move(help);
  }
  if (common.csv && common.json) throw UsageError("give --csv or --json, not both");

  constexpr std::uint64_t most_threads = 4096;
  const ThreadLimit limit(std::min(common.threads, most_threads));
  ProgressBar progress(console.err, console.err_is_terminal);
  common.execution.progress = &progress;
  return render(command->run({common.execution, shell_line(arguments)}), common);
}

}  // namespace

int run_command_line(const std::vector<std::string>& arguments, const Console& console) {
  const auto fail = [&](std::string_view message, int status) {
    // Only an ambiguous file's message has more than one line.
    console.err << "cachescope: error: ";
    for (const std::string_view line : split(message, '\n')) console.err << printable(line) << '\n';
    return status;
  };
  if (arguments.empty()) {
    console.err << overview();
    return 2;
  }
  try {
    console.out << run(arguments, console) << std::flush;
    return console.out ? 0 : fail("standard output: cannot write", 1);
  } catch (const UsageError& error) {
    return fail(error.what(), 2);
  } catch (const std::bad_alloc&) {
    return fail("out of memory; try a smaller --memory or --limit", 1);
  } catch (const std::exception& error) {
    return fail(error.what(), 1);
  }
}

}  // namespace cachescope
