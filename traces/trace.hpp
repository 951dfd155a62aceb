#pragma once

#include <cstdint>
#include <string>

#include "support/quantity.hpp"
#include "traces/objects.hpp"

namespace cachescope {

enum class Operation : std::uint8_t { read, write, erase };

/// Records as the source has them, one column per field. A field that it lacks is an empty column.
struct Trace {
  Column<ObjectId> object;
  Column<Time> time;
  Column<Operation> operation;
  /// Seconds; 0 for none.
  Column<std::uint32_t> ttl;

  Objects objects;
  std::string format;

  Position records() const { return object.size(); }
};

}  // namespace cachescope
