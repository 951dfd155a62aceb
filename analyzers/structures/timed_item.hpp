#pragma once

#include <cstdint>

namespace cachescope {

/// An object with the time of its last request, for policies that compare recency across queues.
template <class Item>
struct [[gnu::packed, gnu::aligned(4)]] Timed : Item {
  std::uint64_t time;
};

}  // namespace cachescope
