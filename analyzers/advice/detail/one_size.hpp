#pragma once

#include <algorithm>
#include <functional>

#include "traces/objects.hpp"

namespace cachescope {

/// Also true where the objects have no sizes.
inline bool has_one_size(const Objects& objects) {
  return std::ranges::adjacent_find(objects.size, std::not_equal_to<>{}) == objects.size.end();
}

}  // namespace cachescope
