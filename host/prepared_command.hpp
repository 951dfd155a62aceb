#pragma once

#include <memory>
#include <string>

#include "host/command.hpp"

namespace cachescope {

/// The heading in help of the options that all commands have.
inline constexpr std::string_view common_group = "Every command";

/// Throws a UsageError that suggests the nearest name.
const CommandInfo& find_command(std::string_view name);

/// A command with its own options and those that all commands have. A front end applies the user's
/// values to them, and then runs it.
class PreparedCommand {
 public:
  explicit PreparedCommand(std::unique_ptr<Command> command);
  PreparedCommand(const PreparedCommand&) = delete;
  PreparedCommand& operator=(const PreparedCommand&) = delete;

  OptionList& options() { return options_; }
  CommandResult run(Progress& progress, std::string command_line);

 private:
  std::unique_ptr<Command> command_;
  OptionList options_;
  Execution execution_;
  std::uint64_t threads_ = 0;
};

}  // namespace cachescope
