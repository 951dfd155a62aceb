#pragma once

#include <algorithm>

#include "traces/column_writer.hpp"
#include "traces/objects.hpp"

namespace cachescope {

/// A column of `value_at(0)`, `value_at(1)` and so on, called in that order.
template <class Value, class ValueAt>
Column<Value> column_of(Position count, const Execution& execution, ValueAt value_at) {
  constexpr Position block = 1 << 14;
  ColumnWriter<Value> writer(execution);
  for (Position at = 0; at < count;) {
    for (Value& value : writer.extend(std::min(block, count - at))) value = value_at(at++);
  }
  return writer.finish();
}

}  // namespace cachescope
