#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "support/quantity.hpp"
#include "traces/objects.hpp"

namespace cachescope {

/// Bounds what one record may say, so that sums of sizes and differences of times have room.
inline constexpr std::uint64_t most_object_bytes = std::uint64_t{1} << 48;
inline constexpr std::uint64_t latest_time = std::uint64_t{1} << 62;

enum class Operation : std::uint8_t { read, write, erase };

/// What to make of a key that comes with several sizes.
enum class SizeRule {
  first,
  max,
  /// Each size is an object of its own; a record without a size means the latest one.
  split
};

/// The keys that are not plain numbers, end to end. Empty where all are, or without `keep_details`.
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

  Position records() const { return object.size(); }
};

}  // namespace cachescope
