#include "host/prepared_command.hpp"

#include <algorithm>
#include <mutex>
#include <set>

#include "host/options/analysis_options.hpp"
#include "host/tables/provenance.hpp"
#include "support/mapped_inputs.hpp"
#include "support/parallel.hpp"
#include "support/quantity.hpp"

namespace cachescope {
namespace {

/// Passes each note on once, and keeps it.
class NoteKeeper final : public Progress {
 public:
  NoteKeeper(Progress& shown, const std::vector<std::string>& earlier) : shown_(shown) {
    for (const std::string& note : earlier) keep(note);
  }

  void begin(std::string_view stage, std::uint64_t total) override { shown_.begin(stage, total); }
  void advance(std::uint64_t steps) override { shown_.advance(steps); }
  void note(std::string_view message) override {
    if (keep(printable(message))) shown_.note(message);
  }

  std::vector<std::string> notes() {
    const std::scoped_lock lock(mutex_);
    return notes_;
  }

 private:
  bool keep(const std::string& note) {
    const std::scoped_lock lock(mutex_);
    const bool is_new = seen_.insert(note).second;
    if (is_new) notes_.push_back(note);
    return is_new;
  }

  Progress& shown_;
  std::mutex mutex_;
  std::vector<std::string> notes_;
  std::set<std::string> seen_;
};

}  // namespace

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
  declare_backend(options_, execution_.backend);
  options_.group_from(first, common_group);
}

CommandResult PreparedCommand::run(Progress& progress, std::string command_line) {
  constexpr std::uint64_t most_threads = 4096;
  const ThreadLimit limit(std::min(threads_, most_threads));
  NoteKeeper keeper(progress, earlier_notes_);
  Execution execution = execution_;
  execution.progress = &keeper;
  CommandResult result;
  try {
    result = command_->run(
        {execution, std::move(command_line), [&] { return keeper.notes(); }, is_for_person_});
  } catch (...) {
    check_mapped_inputs();  // then that is the cause
    throw;
  }
  check_mapped_inputs();
  if (is_for_person_) {
    remove_provenance(result.table);
  } else {
    add_provenance(result.table, execution.seed);
  }
  result.notes = keeper.notes();
  return result;
}

}  // namespace cachescope
