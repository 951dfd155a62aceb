#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "support/quantity.hpp"
#include "traces/detail/server.hpp"
#include "traces/objects.hpp"

namespace cachescope {

/// Bounds what one record may say, so that sums of sizes and differences of times have room.
inline constexpr std::uint64_t most_object_bytes = std::uint64_t{1} << 48;
inline constexpr std::uint64_t latest_time = std::uint64_t{1} << 62;

/// `renew` gives a stored object a new TTL, or none, as Redis's EXPIRE and PERSIST do.
enum class Operation : std::uint8_t { read, write, erase, renew };

constexpr bool is_access(Operation operation) { return operation <= Operation::write; }

/// The bits of a record's `marks`: what only a key-value store's log can tell.
struct Mark {
  /// Milliseconds by which the TTL is shorter than its whole seconds, up to 999.
  static constexpr std::uint16_t ttl_shortfall = (1U << 10) - 1;
  /// A read that found nothing in the cache at which the log was taken.
  static constexpr std::uint16_t missed = 1U << 10;
  /// The record's size is not its object's, and serves only until another is given.
  static constexpr std::uint16_t partial_size = 1U << 11;
  /// A write that leaves the time at which a stored object expires as it is.
  static constexpr std::uint16_t keeps_expiry = 1U << 12;
  /// A write that cannot be the fill of a read, such as INCR.
  static constexpr std::uint16_t no_fill = 1U << 13;
  /// A read that starts the TTL again, such as GETEX.
  static constexpr std::uint16_t renews = 1U << 14;
  static constexpr std::uint16_t all = (1U << 15) - 1;
};

/// A record's TTL in microseconds; 0 for none.
constexpr Time lifetime_of(std::uint32_t ttl, std::uint16_t marks) {
  return ttl == 0 ? 0 : ttl * one_second - (marks & Mark::ttl_shortfall) * (one_second / 1000);
}

/// What to make of a key that comes with several sizes.
enum class SizeRule {
  first,
  max,
  /// Each size is an object of its own; a record without a size means the latest one.
  split,
  /// An object has the size that it was last given.
  follow,
  /// `follow` for a key-value store's trace, and else `first`. No `Trace` has this rule.
  automatic
};

/// The keys that are not plain numbers, end to end. Empty where all are. Kept for a key-value
/// store's trace, and with `keep_details`.
struct KeyTexts {
  /// Per object: where its key ends in `bytes`. A number takes no room, since its hash gives it.
  Column<std::uint64_t> end;
  Column<char> bytes;

  std::string_view of(ObjectId object) const {
    if (end.empty()) return {};
    return {bytes.data() + (object == 0 ? 0 : end[object - 1]), bytes.data() + end[object]};
  }
};

/// Records as the source has them, one column per field. A field that it lacks is an empty column.
struct Trace {
  Column<ObjectId> object;
  Column<Time> time;
  Column<Operation> operation;
  /// Seconds; 0 for none.
  Column<std::uint32_t> ttl;

  Objects objects;
  KeyTexts keys;
  std::string format;
  SizeRule size_rule = SizeRule::first;
  /// Records whose size differs from their object's first. Counted only with `keep_details`.
  std::uint64_t size_changes = 0;
  /// 1 + the record's own size, or 0 where that is its object's. See `size_at`.
  Column<std::uint64_t> size_code;
  /// `Mark` bits.
  Column<std::uint16_t> marks;
  /// Its reads are gets and its writes are sets, which decides the automatic rules.
  bool is_key_value = false;
  Server server = Server::none;
  /// Per object, as last written. Empty where all are plain strings.
  Column<ValueShape> shape;
  /// It was read from the log of a web server, a proxy or a CDN. No stored file keeps this.
  bool is_web_log = false;

  Position records() const { return object.size(); }
  /// Whether the rules read its times: for expiry, or to tell which writes are fills.
  bool needs_times() const { return !ttl.empty() || is_key_value; }
  Operation operation_at(Position at) const {
    return operation.empty() ? Operation::read : operation[at];
  }
  std::uint16_t marks_at(Position at) const { return marks.empty() ? 0 : marks[at]; }
  Time lifetime_at(Position at) const {
    return ttl.empty() ? 0 : lifetime_of(ttl[at], marks_at(at));
  }
  /// As the record gave it, where that was kept, and else its object's. 0 for none.
  std::uint64_t size_at(Position at) const {
    if (!size_code.empty() && size_code[at] != 0) return size_code[at] - 1;
    return objects.has_sizes() ? objects.size[object[at]] : 0;
  }
};

}  // namespace cachescope
