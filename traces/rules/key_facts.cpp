#include "traces/rules/key_facts.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "support/prefetch.hpp"
#include "traces/label.hpp"
#include "traces/text/digits.hpp"

namespace cachescope {
namespace {

/// The Redis reader escapes a binary key, as `\x00` or `\\`.
std::size_t unescaped_length(std::string_view key) {
  std::size_t length = 0;
  for (std::size_t at = 0; at < key.size(); ++at, ++length) {
    if (key[at] == '\\') at += key.substr(at + 1).starts_with('x') ? 3 : 1;
  }
  return length;
}

void describe_name(const Trace& trace, ObjectId object, KeyFacts& facts) {
  const std::string_view key = trace.keys.of(object);
  std::size_t length = trace.server == Server::redis ? unescaped_length(key) : key.size();
  if (key.empty()) length = fmt::format_int(key_number(trace.objects, object)).size();
  facts.length = static_cast<std::uint16_t>(std::min<std::size_t>(length, UINT16_MAX));
  const std::string_view head(key.begin(), std::ranges::find_if(key, is_digit));
  const std::size_t colon = head.rfind(':');
  const std::string_view family = colon == std::string_view::npos ? head : head.substr(0, colon);
  facts.family = static_cast<std::uint32_t>(hash_text(family).value);
}

/// A key's part in the pass over the records: small, so that all keys fit the CPU's cache.
struct Seen {
  enum class Stage : std::uint8_t { unseen, after_first_read, later };

  Stage stage : 2;
  bool is_written : 1;
  bool has_value : 1;
  bool is_found_first : 1;
  bool is_deleted_first : 1;
  std::uint8_t fill_commands : 7;
  bool is_in_fill : 1;

  void add(Operation operation, bool is_fill, bool missed) {
    constexpr unsigned most_commands = 127;
    if (is_fill) fill_commands = is_in_fill ? std::min(fill_commands + 1U, most_commands) : 1;
    is_in_fill = is_fill;
    is_written |= operation == Operation::write;
    if (stage == Stage::unseen) {
      is_found_first = operation == Operation::read && !missed;
      is_deleted_first = operation == Operation::erase;
      stage = is_found_first ? Stage::after_first_read : Stage::later;
    } else if (stage == Stage::after_first_read) {
      is_found_first = !is_fill;
      stage = Stage::later;
    }
  }
};

}  // namespace

StoreLog describe_keys(const Trace& trace, const Fills& fills) {
  StoreLog log{.server = trace.server, .knows_fills = !fills.is_fill.empty()};
  Buffer<Seen> seen(trace.objects.count());
  std::uint64_t filled = 0;
  for (Position at = 0; at < trace.records(); ++at) {
    prefetch_line(&seen[trace.object[std::min<Position>(at + 32, trace.records() - 1)]]);
    Seen& key = seen[trace.object[at]];
    const Operation operation = trace.operation_at(at);
    const bool is_fill = log.knows_fills && fills.is_fill[at];
    const bool missed = (trace.marks_at(at) & Mark::missed) != 0;
    log.reads += operation == Operation::read ? 1 : 0;
    log.misses += missed ? 1 : 0;
    filled += is_fill && !key.is_in_fill ? 1 : 0;
    key.add(operation, is_fill, missed);
    key.has_value |=
        is_access(operation) && given_size(trace, at, trace.objects.has_sizes() ? 1 : 0) != 0;
  }
  log.shows_misses = log.misses > 0;
  if (!log.shows_misses) log.misses = filled;

  Buffer<KeyFacts> keys(seen.size());
  for (ObjectId object = 0; object < keys.size(); ++object) {
    const Seen key = seen[object];
    keys[object] = {
        .shape = trace.shape.empty() ? ValueShape{} : trace.shape[object],
        .further_fill_commands = static_cast<std::uint8_t>(std::max(key.fill_commands - 1, 0)),
        .is_written = key.is_written,
        .has_value = key.has_value && trace.objects.size[object] != 0,
        .is_found_first = key.is_found_first,
        .is_deleted_first = key.is_deleted_first};
    describe_name(trace, object, keys[object]);
  }
  log.keys = Column(std::move(keys));
  return log;
}

}  // namespace cachescope
