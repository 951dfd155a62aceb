#pragma once

#include <algorithm>
#include <cstdint>

#include "traces/objects.hpp"

namespace cachescope {

/// The objects that their keys' hashes chose, with all their requests, and exact sums over the
/// whole trace. Objects are chosen independently of each other.
struct KeySample {
  /// The chance of an object of up to `usual_size` bytes. A larger one's is higher in proportion.
  double rate = 1;
  /// 0 for a trace without sizes.
  std::uint64_t usual_size = 0;

  /// Per sampled request.
  Column<ObjectId> object;
  /// Per sampled object: its first size. Empty where every record has `usual_size`.
  Column<std::uint64_t> size;
  /// Per sampled object: its share of `all_returns`.
  Column<std::uint32_t> returns;

  struct Sum {
    std::uint64_t requests = 0;
    std::uint64_t bytes = 0;
  };
  Sum all;
  /// Requests whose key, as far as a small table tells, had not come for a while. They are much
  /// like misses, so what the sample makes of their number shows how it errs.
  Sum all_returns;
  std::uint64_t writes = 0;
  /// The share of requests, or of bytes if that is more, that are deletes or have no size or
  /// another than their object's first. It is estimated, and the sample does not follow these.
  double irregular_share = 0;

  std::size_t objects() const { return returns.size(); }
  std::uint64_t size_of(ObjectId id) const { return size.empty() ? usual_size : size[id]; }
  double chance_at(std::uint64_t bytes) const {
    if (bytes <= usual_size) return rate;
    return std::min(1.0, rate * static_cast<double>(bytes) / static_cast<double>(usual_size));
  }
};

}  // namespace cachescope
