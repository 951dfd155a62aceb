#include "traces/workload.hpp"

#include <algorithm>
#include <limits>
#include <vector>

#include "support/error.hpp"
#include "support/prefetch.hpp"
#include "support/random.hpp"
#include "traces/column_writer.hpp"
#include "traces/renumbering.hpp"

namespace cachescope {
namespace {

constexpr std::size_t block_records = std::size_t{1} << 14;
constexpr Time never = std::numeric_limits<Time>::max();

Time after(Time start, Time duration) {
  Time end = 0;
  return __builtin_add_overflow(start, duration, &end) ? never : end;
}

/// A record that steps back in time happens at the latest time so far.
Column<Time> never_decreasing(const Column<Time>& times, const Execution& execution) {
  if (std::ranges::is_sorted(times)) return times;
  ColumnWriter<Time> writer(execution);
  Time now = times[0];
  for (Position at = 0; at < times.size();) {
    for (Time& time : writer.extend(std::min<Position>(block_records, times.size() - at))) {
      time = now = std::max(now, times[at++]);
    }
  }
  return writer.finish();
}

/// Follows each object's copy in a cache that never evicts, to tell which accesses find it stale.
class Freshness {
 public:
  Freshness(const Trace& trace, const AccessRules& rules)
      : rules_(rules), copies_(trace.objects.count()) {}

  void prefetch(ObjectId object) const { prefetch_line(&copies_[object]); }

  /// The record's flags, or nothing if it is not an access.
  std::optional<std::uint8_t> visit(ObjectId object, Operation operation, Time now,
                                    std::uint32_t ttl) {
    Copy& copy = copies_[object];
    if (operation == Operation::erase) {
      copy.expiry = std::numeric_limits<Time>::min();
      return std::nullopt;
    }
    // Reads seldom repeat the TTL, so the object keeps the one that it was last given.
    const bool is_write = operation == Operation::write;
    if (is_write || ttl != 0) copy.ttl = ttl;
    if (is_write && rules_.writes == WriteRule::ignore) return std::nullopt;

    const bool is_stale = copy.exists && now >= copy.expiry;
    if (is_write || is_stale || !copy.exists) {
      const Time lifetime = rules_.ttl.value_or(copy.ttl * one_second);
      copy.expiry = lifetime == 0 ? never : after(now, lifetime);
      copy.exists = true;
    }
    if (is_write && rules_.writes == WriteRule::fill) return AccessFlag::uncounted;
    return is_stale ? AccessFlag::stale : 0;
  }

 private:
  struct Copy {
    Time expiry;
    std::uint32_t ttl;
    bool exists;
  };

  const AccessRules& rules_;
  Buffer<Copy> copies_;
};

bool has(const Trace& trace, Operation operation) {
  return std::ranges::find(trace.operation, operation) != trace.operation.end();
}

/// Sets the flags; where records are dropped, also replaces the other columns.
void settle(const Trace& trace, const AccessRules& rules, bool drops_records,
            const Execution& execution, Workload& workload) {
  constexpr std::size_t lookahead = 16;
  Freshness freshness(trace, rules);
  Renumbering renumbering(drops_records ? trace.objects.count() : 0);
  SparseColumnWriter<std::uint8_t> flag_writer(execution);
  ColumnWriter<ObjectId> object_writer(execution);
  ColumnWriter<Time> time_writer(execution);
  std::vector<std::uint8_t> flags;
  execution.progress->begin("applying writes and expiry", trace.records());
  for (Position first = 0; first < trace.records(); first += block_records) {
    const Position end = std::min<Position>(first + block_records, trace.records());
    flags.clear();
    for (Position at = first; at < end; ++at) {
      if (at + lookahead < end) freshness.prefetch(trace.object[at + lookahead]);
      const Time now = workload.time.empty() ? 0 : workload.time[at];
      const auto flag = freshness.visit(
          trace.object[at], trace.operation.empty() ? Operation::read : trace.operation[at], now,
          trace.ttl.empty() ? 0 : trace.ttl[at]);
      if (!flag) continue;
      flags.push_back(*flag);
      if (!drops_records) continue;
      if (at + lookahead < end) renumbering.prefetch(trace.object[at + lookahead]);
      object_writer.extend(1)[0] = renumbering(trace.object[at]);
      if (!workload.time.empty()) time_writer.extend(1)[0] = now;
    }
    flag_writer.append(flags, flags.size());
    execution.progress->advance(end - first);
  }
  workload.flags = flag_writer.finish();
  if (!drops_records) return;
  workload.object = object_writer.finish();
  workload.time = time_writer.finish();
  workload.objects = renumbering.apply(trace.objects);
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
    const Time end = after(workload.time[0], warmup.duration);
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
  const bool parts_writes = rules.writes != WriteRule::count && has(trace, Operation::write);
  const bool drops_records =
      has(trace, Operation::erase) || (parts_writes && rules.writes == WriteRule::ignore);
  const bool expires = !trace.time.empty() && (rules.ttl ? *rules.ttl > 0 : !trace.ttl.empty());
  if (drops_records || parts_writes || expires) {
    settle(trace, rules, drops_records, execution, workload);
  }
  if (!counts_a_request(workload)) {
    throw Error(has(trace, Operation::write) ? "the trace has no reads; try --writes count"
                                             : "the trace has no requests");
  }
  check_total_bytes(workload);
  workload.warmup = warmup_end(workload, rules.warmup);
  if (!counts_a_request(workload)) throw Error("--warmup covers every request of the trace");
  return workload;
}

}  // namespace cachescope
