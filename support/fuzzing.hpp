#pragma once

#include <cstddef>

namespace cachescope {

/// A fuzzing build has small buffers and limits, so that short inputs reach their edges quickly.
constexpr std::size_t unless_fuzzing([[maybe_unused]] std::size_t usual,
                                     [[maybe_unused]] std::size_t small) {
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
  return small;
#else
  return usual;
#endif
}

}  // namespace cachescope
