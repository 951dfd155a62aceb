#include "host/options/assumptions.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <vector>

namespace cachescope {
namespace {

/// Whether a part could move a ratio by a point.
bool matters(std::uint64_t part, std::uint64_t whole) { return part > 0 && 100 * part >= whole; }

}  // namespace

void fill_unknown_sizes(Trace& trace, std::uint64_t size) {
  std::vector<std::uint64_t> sizes(trace.objects.size.begin(), trace.objects.size.end());
  sizes.resize(trace.objects.count());
  std::ranges::replace(sizes, std::uint64_t{0}, size);
  trace.objects.size = Column(std::move(sizes));
}

void note_counted_writes(const Trace& trace, const AccessRules& rules, const std::string& name,
                         Progress& progress) {
  if (rules.writes != WriteRule::automatic || trace.is_key_value) return;
  const auto writes =
      static_cast<std::uint64_t>(std::ranges::count(trace.operation, Operation::write));
  note_counted_writes(writes, trace.records(), name, progress);
}

void note_counted_writes(std::uint64_t writes, Position records, const std::string& name,
                         Progress& progress) {
  if (!matters(writes, records)) return;
  progress.note(fmt::format(
      "{}: {} of {} records are writes, which count as requests; --writes fill or ignore counts "
      "reads alone",
      name, format_count(writes), format_count(records)));
}

void note_unknown_sizes(const Trace& trace, const std::string& name, Progress& progress) {
  const Column<std::uint64_t>& sizes = trace.objects.size;
  if (std::ranges::find(sizes, 0) == sizes.end()) return;
  // Bits, so that the pass over the records stays in the CPU's cache.
  std::vector<bool> is_unsized(sizes.size());
  std::vector<bool> is_seen(sizes.size());
  for (ObjectId object = 0; object < sizes.size(); ++object)
    is_unsized[object] = sizes[object] == 0;
  std::uint64_t objects = 0;
  std::uint64_t records = 0;
  for (Position at = 0; at < trace.records(); ++at) {
    const ObjectId object = trace.object[at];
    if (!is_unsized[object] || !is_access(trace.operation_at(at))) continue;
    ++records;
    objects += is_seen[object] ? 0 : 1;
    is_seen[object] = true;
  }
  if (!matters(objects, sizes.size()) && !matters(records, trace.records())) return;
  progress.note(fmt::format(
      fmt::runtime(trace.server == Server::none ? "{}: {} of {} objects have no size, so a cache "
                                                  "in bytes holds them for nothing, in {} of {} "
                                                  "records; --unknown-size gives them one"
                                                : "{}: {} of {} keys, in {} of {} records, have no "
                                                  "size in the log. The server's model "
                                                  "allows for that; in other caches they take no "
                                                  "room, unless --unknown-size is given"),
      name, format_count(objects), format_count(sizes.size()), format_count(records),
      format_count(trace.records())));
}

}  // namespace cachescope
