#include "traces/rules/fills.hpp"

#include <algorithm>

#include <utility>
#include "support/prefetch.hpp"

namespace cachescope {
namespace {

/// How long after its read a fill may come, on the trace's own clock.
Time longest_fetch(const Column<Time>& times) {
  constexpr Time without_times = 1000;  // records
  if (times.empty()) return without_times;
  const bool has_whole_seconds =
      std::ranges::all_of(times, [](Time time) { return time % one_second == 0; });
  return has_whole_seconds ? one_second : one_second / 10;
}

/// Per tenant, or for all where there are none: whether a read without a size is a miss. That holds
/// if some reads of the trace lack a size, and some reads of the tenant have one.
std::vector<std::uint8_t> sizes_tell_misses(const Trace& trace) {
  const Objects& objects = trace.objects;
  std::vector<std::uint8_t> has_sized(std::max<std::size_t>(objects.tenant_names.size(), 1));
  std::size_t without_sized = has_sized.size();
  bool has_unsized = false;
  for (Position at = 0; at < trace.size_code.size() && (without_sized != 0 || !has_unsized); ++at) {
    if (trace.operation_at(at) != Operation::read) continue;
    if (trace.size_code[at] == 1 || (trace.marks_at(at) & Mark::partial_size) != 0) {
      has_unsized = true;
    } else if (std::exchange(
                   has_sized[objects.has_tenants() ? objects.tenant[trace.object[at]] : 0], 1) ==
               0) {
      --without_sized;
    }
  }
  if (!has_unsized) std::ranges::fill(has_sized, 0);
  return has_sized;
}

/// Numbers from 1 the objects that have a write which may be a fill. The others need no state.
Buffer<ObjectId> ids_of_filled_keys(const Trace& trace) {
  Buffer<ObjectId> ids(trace.objects.count());
  ObjectId count = 0;
  for (Position at = 0; at < trace.operation.size(); ++at) {
    if (trace.operation[at] != Operation::write || (trace.marks_at(at) & Mark::no_fill) != 0)
      continue;
    if (ObjectId& id = ids[trace.object[at]]; id == 0) id = ++count;
  }
  return ids;
}

class FillFinder {
 public:
  FillFinder(const Trace& trace, const Column<Time>& times, bool writes_back)
      : trace_(trace),
        writes_back_(writes_back),
        surely_held_(trace.objects.count() / 50),
        times_(times),
        longest_fetch_(longest_fetch(times)),
        sizes_tell_misses_(sizes_tell_misses(trace)),
        ids_(ids_of_filled_keys(trace)),
        keys_(*std::ranges::max_element(ids_) + std::size_t{1}) {}

  Fills find() {
    constexpr Position lookahead = 16;
    fills_.is_fill.resize(trace_.records());
    for (Position at = 0; at < trace_.records(); ++at) {
      if (at + 2 * lookahead < trace_.records()) {
        prefetch_line(&ids_[trace_.object[at + 2 * lookahead]]);
        prefetch_line(&keys_[ids_[trace_.object[at + lookahead]]]);
      }
      if (const ObjectId id = ids_[trace_.object[at]]; id != 0) visit(at, keys_[id]);
    }
    std::ranges::stable_sort(fills_.fetched, {}, &Fills::Fetched::read);
    return std::move(fills_);
  }

 private:
  /// What the key's last record was.
  enum class Last : std::uint8_t { other, read, sure_hit, miss, fill };
  struct Key {
    /// Its last read, and 1 + its last record of any kind.
    Position read;
    Position used;
    Time read_at;
    /// As the log last gave them. A size is forgotten with its value.
    std::uint64_t size;
    /// A copy of its size in `Objects`, which would cost a fetch from memory each time.
    std::uint64_t first_size;
    Time lifetime;
    Time expiry;
    Last last;
  };

  void visit(Position at, Key& key) {
    const Operation operation = trace_.operation_at(at);
    const std::uint16_t marks = trace_.marks_at(at);
    const Time now = times_.empty() ? static_cast<Time>(at) : times_[at];
    if (operation == Operation::erase) {
      key.size = 0;
      key.last = Last::other;
      return;
    }
    if (key.used == 0 && trace_.objects.has_sizes())
      key.first_size = trace_.objects.size[trace_.object[at]];
    const std::uint64_t size =
        operation == Operation::renew ? 0 : given_size(trace_, at, key.first_size);
    const bool sets_ttl = operation == Operation::read ? (marks & Mark::renews) != 0
                                                       : (marks & Mark::keeps_expiry) == 0;
    const Time own = trace_.lifetime_at(at);
    const Time lifetime = sets_ttl || own != 0 ? own : key.lifetime;
    if (operation == Operation::read) {
      if (!times_.empty() && key.expiry != 0 && now >= key.expiry) key.size = 0;
      key.last = judge_read(at, key, size);
      fills_.sure_hits += key.last == Last::sure_hit ? 1 : 0;
      key.read = at;
      key.read_at = now;
    } else if (is_fill(key, operation, marks, size, now)) {
      fills_.written_back += key.last == Last::sure_hit ? 1 : 0;
      fills_.is_fill[at] = true;
      fills_.writes += operation == Operation::write ? 1 : 0;
      if (size != key.size || lifetime != key.lifetime)
        fills_.fetched.push_back({key.read, size, lifetime});
      key.last = Last::fill;
    } else {
      key.last = Last::other;
    }
    key.used = at + 1;
    if (size != 0) key.size = size;
    key.lifetime = lifetime;
    if (sets_ttl) key.expiry = lifetime == 0 ? 0 : now + lifetime;
  }

  Last judge_read(Position at, const Key& key, std::uint64_t size) const {
    const Objects& objects = trace_.objects;
    if ((trace_.marks_at(at) & Mark::missed) != 0) return Last::miss;
    const bool has_one_rule = sizes_tell_misses_.size() == 1;
    if (sizes_tell_misses_[has_one_rule ? 0 : objects.tenant[trace_.object[at]]] != 0)
      return size == 0 ? Last::miss : Last::other;
    if (key.size == 0) return Last::read;
    if (writes_back_) return Last::other;
    return at - key.used < surely_held_ ? Last::sure_hit : Last::read;
  }

  bool is_fill(const Key& key, Operation operation, std::uint16_t marks, std::uint64_t size,
               Time now) const {
    if ((marks & Mark::no_fill) != 0) return false;
    const bool is_soon = now - key.read_at <= longest_fetch_;
    // A fill may take several commands: SET and EXPIRE, or an HSET for each field.
    if (key.last == Last::fill)
      return is_soon && (operation == Operation::renew || (marks & Mark::keeps_expiry) != 0);
    if (operation == Operation::renew) return false;
    const bool is_same_value = key.size == 0 || size == 0 || size == key.size;
    return key.last == Last::miss || (key.last != Last::other && is_soon && is_same_value);
  }

  const Trace& trace_;
  bool writes_back_;
  /// No cache evicts an object within this many records: a fiftieth of all objects.
  Position surely_held_;
  const Column<Time>& times_;
  Time longest_fetch_;
  std::vector<std::uint8_t> sizes_tell_misses_;
  Buffer<ObjectId> ids_;
  Buffer<Key> keys_;
  Fills fills_;
};

}  // namespace

Fills find_fills(const Trace& trace, const Column<Time>& times) {
  Fills fills = FillFinder(trace, times, false).find();
  if (!fills.writes_back()) return fills;
  Fills certain = FillFinder(trace, times, true).find();
  certain.sure_hits = fills.sure_hits;
  certain.written_back = fills.written_back;
  return certain;
}

}  // namespace cachescope
