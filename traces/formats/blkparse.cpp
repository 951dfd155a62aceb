#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "traces/formats/expansion.hpp"
#include "traces/formats/text.hpp"
#include "traces/text/words.hpp"

// blkparse's default text: device, CPU, sequence, seconds, process, action, kind, and then
// `sector + sectors`. A request passes through several actions, of which one is counted.
namespace cachescope {
namespace {

struct Event {
  std::string_view device;
  std::string_view time;
  std::string_view action;
  /// The letters of the RWBS field.
  std::string_view kind;
  std::string_view rest;
};

bool is_device(std::string_view word) {
  const std::size_t comma = word.find(',');
  return comma != std::string_view::npos && is_number(word.substr(0, comma)) &&
         is_number(word.substr(comma + 1));
}

std::optional<Event> split_event(std::string_view line) {
  Event event{.device = take_word(line)};
  if (!is_device(event.device) || !is_number(take_word(line))) return std::nullopt;
  take_word(line);
  event.time = take_word(line);
  take_word(line);
  event.action = take_word(line);
  event.kind = take_word(line);
  event.rest = line;
  const bool fits = !event.kind.empty() && event.action.size() <= 2 && !is_digit(event.action[0]);
  return fits ? std::optional(event) : std::nullopt;
}

/// The totals that blkparse prints after the events, by CPU, device or program.
bool is_summary(std::string_view line) {
  constexpr auto starts = std::to_array<std::string_view>(
      {"Read", "Write", "PC ", "IO unplugs", "Allocation wait", "Dispatch wait", "Completion wait",
       "Throughput", "Events", "Skips", "Input file"});
  const bool is_title = !is_digit(line.front()) && (line.ends_with("):") || line.ends_with(')'));
  return is_title || std::ranges::any_of(starts, [line](std::string_view start) {
           return line.starts_with(start);
         });
}

/// Queued where the trace has that; `blktrace -a issue` and `-a complete` leave it out.
std::string_view counted_action(std::string_view sample) {
  const auto lines = sample_lines(sample, SIZE_MAX);
  for (const std::string_view action : {"Q", "D", "C"}) {
    const auto has_action = [action](std::string_view line) {
      const auto event = split_event(line);
      return event && event->action == action;
    };
    if (std::ranges::any_of(lines, has_action)) return action;
  }
  return "Q";
}

/// False for a flush, or a command that is passed to the device as it is.
bool add_event(Event event, const BlockCutter& blocks, RecordBatch& batch) {
  const std::size_t letter = event.kind.find_first_of("RWD");
  const std::string_view sector = take_word(event.rest);
  if (letter == std::string_view::npos || sector.starts_with('[') || sector.starts_with('('))
    return false;
  const std::string_view plus = take_word(event.rest);
  if (plus.starts_with('[') || plus.starts_with('(')) return false;
  const std::string_view length = take_word(event.rest);
  if (plus != "+" || event.rest.empty())
    throw BadRecord("the event has no `sector + length [...]`");
  const std::uint64_t sectors = read_whole(length, "length");
  if (sectors > most_object_bytes / sector_bytes) refuse_value("length", length, "in range");
  if (sectors == 0) return false;
  const char kind = event.kind[letter];
  blocks.add_or_discard({.tenant = read_tenant(event.device, batch),
                         .time = read_time(event.time, TimeUnit::seconds),
                         .size = sectors * sector_bytes,
                         .operation = kind == 'R'   ? Operation::read
                                      : kind == 'W' ? Operation::write
                                                    : Operation::erase},
                        read_whole(sector, "sector"), sector_bytes, batch);
  return true;
}

Match recognise_blkparse(const Sample& sample) {
  const auto is_event = [](std::string_view line) {
    const auto event = split_event(line);
    return event && event->time.find('.') != std::string_view::npos && try_number(event->time);
  };
  auto lines = sample_lines(sample.bytes);
  std::erase_if(lines, is_summary);
  return 2 * std::ranges::count_if(lines, is_event) > std::ssize(lines) ? Match::certain
                                                                        : Match::no;
}

std::unique_ptr<Parser> open_blkparse(const Sample& sample) {
  const BlockCutter blocks(sample.options);
  const std::string_view action = counted_action(sample.bytes);
  auto parser = line_parser(block_fields, [=](std::string_view line, RecordBatch& batch) {
    if (const auto event = split_event(line))
      return event->action != action || add_event(*event, blocks, batch);
    if (!is_summary(line)) throw BadRecord(excerpt(line) + " is not a line of blkparse");
    return true;
  });
  if (action != "Q")
    parser->assumptions.push_back(
        fmt::format("no Q events, so each {} event is a request", action));
  return parser;
}

}  // namespace

Format blkparse_format() {
  return {.name = "blkparse",
          .description = "The text of blkparse; the device is the tenant",
          .checked_on_real_file = true,
          .has_blocks = true,
          .recognise = recognise_blkparse,
          .open = open_blkparse};
}

}  // namespace cachescope
