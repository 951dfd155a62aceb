#pragma once

#include <algorithm>
#include <cstdint>

#include "support/buffer.hpp"

namespace cachescope {

/// What LHD learns: the hits that an object can expect per unit of time in the cache, by its class
/// and its age. Ages are coarse, in steps of 2^shift ticks.
class HitDensity {
 public:
  static constexpr unsigned classes = 16;
  static constexpr unsigned ages = 20'000;

  /// From the ages at an object's last two hits: the younger they were, the higher the class.
  static unsigned class_of(unsigned summed_ages) {
    unsigned doublings = 0;
    while (doublings < classes - 1 && summed_ages << doublings < ages) ++doublings;
    return doublings;
  }

  unsigned age_of(std::uint64_t ticks) const {
    return static_cast<unsigned>(std::min<std::uint64_t>(ticks >> shift_, ages - 1));
  }
  float density(unsigned object_class, unsigned age) const {
    if (updates_ > 0) return densities_[index(object_class, age)];
    return static_cast<float>(classes + 1 + object_class) / static_cast<float>(age + 1);
  }
  void count_hit(unsigned object_class, unsigned age) { ++events_[index(object_class, age)].hits; }
  void count_eviction(unsigned object_class, unsigned age) {
    ++events_[index(object_class, age)].evictions;
  }

  /// Fades the history and recomputes the densities from it.
  void update(double residents);
  unsigned updates() const { return updates_; }

 private:
  struct Events {
    float hits;
    float evictions;
  };

  static std::size_t index(unsigned object_class, unsigned age) {
    return std::size_t{object_class} * ages + age;
  }
  void set_shift(unsigned shift);

  unsigned shift_ = 10;
  unsigned updates_ = 0;
  double summed_residents_ = 0;
  double summed_weights_ = 0;
  Buffer<Events> events_{index(classes, 0)};
  Buffer<float> densities_{index(classes, 0)};
};

}  // namespace cachescope
