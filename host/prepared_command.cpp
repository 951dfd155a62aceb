#include "host/prepared_command.hpp"

#include <algorithm>

#include "support/parallel.hpp"
#include "support/quantity.hpp"

namespace cachescope {

const CommandInfo& find_command(std::string_view name) {
  std::vector<std::string_view> names;
  for (const CommandInfo& command : all_commands()) {
    if (command.name == name) return command;
    names.push_back(command.name);
  }
  throw UsageError(unknown_name("command", name, names));
}

PreparedCommand::PreparedCommand(std::unique_ptr<Command> command) : command_(std::move(command)) {
  command_->declare(options_);
  const std::size_t first = options_.all().size();
  options_.count("--threads", "Threads to use. Default: one per core", threads_);
  options_.count("--seed", "Seed of everything random. Default: 0", execution_.seed);
  options_.add("--memory", "SIZE", "Memory to work within. Default: half of the machine's",
               [this](std::string_view value) { execution_.memory = parse_bytes(value); });
  options_.group_from(first, common_group);
}

CommandResult PreparedCommand::run(Progress& progress, std::string command_line) {
  constexpr std::uint64_t most_threads = 4096;
  const ThreadLimit limit(std::min(threads_, most_threads));
  execution_.progress = &progress;
  return command_->run({execution_, std::move(command_line)});
}

}  // namespace cachescope
