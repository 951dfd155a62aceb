#include "traces/workload.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <vector>

#include "support/error.hpp"
#include "support/random.hpp"
#include "traces/column_of.hpp"
#include "traces/rules/settle.hpp"

namespace cachescope {
namespace {

/// A record that steps back in time happens at the latest time so far.
Column<Time> never_decreasing(const Column<Time>& times, const Execution& execution) {
  if (std::ranges::is_sorted(times)) return times;
  Time now = times[0];
  return column_of<Time>(times.size(), execution,
                         [&](Position at) { return now = std::max(now, times[at]); });
}

/// Every sum of sizes must fit a signed 64-bit integer.
void check_total_bytes(const Workload& workload) {
  constexpr Uint128 most = std::numeric_limits<std::int64_t>::max();
  const Column<std::uint64_t>& sizes = workload.objects.size;
  std::uint64_t bound = 0;  // on the largest size, and quicker to find
  for (const std::uint64_t size : sizes) bound |= size;
  if (Uint128{bound} * workload.accesses() < most) return;
  Uint128 total = 0;
  for (const ObjectId object : workload.object) total += sizes[object];
  if (total >= most)
    throw Error("the requests add up to 8 EiB or more; is the size column the right one?");
}

bool is_request(std::uint8_t flags) { return (flags & AccessFlag::uncounted) == 0; }

Position warmup_end(const Workload& workload, const Warmup& warmup) {
  if (warmup.duration > 0) {
    const Time end = time_after(workload.time[0], warmup.duration);
    return static_cast<Position>(std::ranges::lower_bound(workload.time, end) -
                                 workload.time.begin());
  }
  Position requests = warmup.requests;
  if (warmup.share > 0) {
    const auto all = workload.flags.empty()
                         ? workload.accesses()
                         : static_cast<Position>(std::ranges::count_if(workload.flags, is_request));
    requests = share_of(all, warmup.share);
  }
  if (workload.flags.empty()) return requests;
  Position at = 0;
  for (; requests > 0 && at < workload.accesses(); ++at) {
    if (is_request(workload.flags[at])) --requests;
  }
  return at;
}

bool counts_a_request(const Workload& workload) {
  for (Position at = workload.warmup; at < workload.accesses(); ++at) {
    if (workload.is_counted(at)) return true;
  }
  return false;
}

/// Says which rules were taken unasked, where they had anything to act on.
void note_rules(const Trace& trace, const AccessRules& asked, const Settled& settled,
                const Changes& changes, Progress& progress) {
  if (asked.writes == WriteRule::automatic && trace.is_key_value &&
      settled.fills + settled.other_writes > 0) {
    progress.note(fmt::format(
        "took --writes aside, as for a key-value store: only reads are requests, and every miss is "
        "filled. Writes dropped as fills of a miss: {}; other writes: {}. --writes count makes "
        "each a request",
        format_count(settled.fills), format_count(settled.other_writes)));
  }
  if (settled.written_back >= 10 && 20 * settled.written_back >= settled.sure_hits) {
    progress.note(fmt::format(
        "a write of the same size follows {} of {} reads that surely hit, so the client writes "
        "values back. {}",
        format_count(settled.written_back), format_count(settled.sure_hits),
        settled.writes_back ? "Only the writes of keys that were not there are taken for fills"
                            : "Such writes are mistaken for fills and renew no TTL; --writes fill "
                              "keeps all writes"));
  }
  if (trace.is_key_value && settled.size_changes > 0) {
    progress.note(fmt::format(
        "took --size-changes follow: an object has the size last given. Changes of size: {}. "
        "--size-changes first ignores them",
        format_count(settled.size_changes)));
  }
  if (asked.expiry == ExpiryRule::automatic &&
      (!changes.deadline.empty() || !changes.events.empty())) {
    progress.note(
        "took --expiry eager: an object frees its space when it is deleted or its time is up. "
        "--expiry lazy and --expiry fixed are the other rules");
  }
}

}  // namespace

Workload make_workload(const Trace& trace, const AccessRules& rules, const Execution& execution) {
  if (trace.time.empty() && rules.ttl.value_or(0) > 0) {
    throw Error("--ttl needs a trace with times");
  }
  if (trace.time.empty() && rules.warmup.duration > 0) {
    throw Error("this trace has no times; give --warmup in requests or as a share, such as 10%");
  }
  if (trace.time.empty() && !trace.ttl.empty() && !rules.ttl) {
    execution.progress->note("the trace has TTLs but no times, so nothing expires");
  }
  Workload workload{.object = trace.object,
                    .time = never_decreasing(trace.time, execution),
                    .objects = trace.objects};
  AccessRules taken = rules;
  if (rules.writes == WriteRule::automatic)
    taken.writes = trace.is_key_value ? WriteRule::aside : WriteRule::count;
  if (rules.expiry == ExpiryRule::automatic) taken.expiry = ExpiryRule::eager;
  const Settled settled = settle(trace, taken, execution, workload);
  if (!counts_a_request(workload)) {
    throw Error(settled.other_writes > 0 ? "the trace has no reads; try --writes count"
                                         : "the trace has no requests");
  }
  check_total_bytes(workload);
  workload.warmup = warmup_end(workload, rules.warmup);
  if (!counts_a_request(workload)) throw Error("--warmup covers every request of the trace");
  note_rules(trace, rules, settled, workload.changes, *execution.progress);
  return workload;
}

Buffer<std::uint64_t> requested_bytes(const Workload& workload) {
  const Column<std::uint64_t>& sizes = workload.changes.size;
  Buffer<std::uint64_t> bytes(sizes.empty() ? 0 : workload.objects.count());
  for (Position at = workload.warmup; at < sizes.size(); ++at)
    bytes[workload.object[at]] += workload.is_counted(at) ? sizes[at] : 0;
  return bytes;
}

Workload without_changes(const Workload& workload, const Execution& execution) {
  Workload fixed = workload;
  fixed.changes = {};
  if (workload.changes.traits.empty()) return fixed;
  fixed.flags =
      column_of<std::uint8_t>(workload.accesses(), execution, [&](Position at) -> std::uint8_t {
        return (workload.flags.empty() ? 0 : workload.flags[at]) |
               (workload.is_outlived(at) ? AccessFlag::stale : 0);
      });
  return fixed;
}

}  // namespace cachescope
