#include "analyzers/policies/hit_density.hpp"

#include <cmath>

namespace cachescope {
namespace {

constexpr float fading = 0.9F;

}  // namespace

void HitDensity::update(double residents) {
  summed_residents_ = summed_residents_ * fading + residents;
  summed_weights_ = summed_weights_ * fading + 1;
  ++updates_;
  if (updates_ == 6 || updates_ == 26) {
    const double step = summed_residents_ / summed_weights_ / 200;
    set_shift(static_cast<unsigned>(std::ceil(std::log2(std::max(step, 2.0)))));
  }
  for (unsigned object_class = 0; object_class < classes; ++object_class) {
    double later_hits = 0;
    double later_events = 0;
    double lifetime = 0;
    for (unsigned age = ages; age-- > 0;) {
      Events& events = events_[index(object_class, age)];
      // Flushed long before they would turn denormal, which is slow.
      events.hits = events.hits > 1e-20F ? events.hits * fading : 0;
      events.evictions = events.evictions > 1e-20F ? events.evictions * fading : 0;
      later_hits += events.hits;
      later_events += events.hits + events.evictions;
      lifetime += later_events;
      densities_[index(object_class, age)] =
          later_events > 1e-5 ? static_cast<float>(later_hits / lifetime) : 0;
    }
  }
}

void HitDensity::set_shift(unsigned shift) {
  Buffer<Events> rescaled(events_.size());
  const unsigned parts = shift < shift_ ? 1U << (shift_ - shift) : 1;
  for (unsigned object_class = 0; object_class < classes; ++object_class) {
    for (unsigned age = 0; age < ages; ++age) {
      const Events& events = events_[index(object_class, age)];
      const std::uint64_t first = std::uint64_t{age} << shift_ >> shift;
      const unsigned spread = first < ages ? parts : 1;
      for (unsigned part = 0; part < spread; ++part) {
        const auto new_age = static_cast<unsigned>(std::min<std::uint64_t>(first + part, ages - 1));
        Events& target = rescaled[index(object_class, new_age)];
        target.hits += events.hits / static_cast<float>(spread);
        target.evictions += events.evictions / static_cast<float>(spread);
      }
    }
  }
  events_ = std::move(rescaled);
  shift_ = shift;
}

}  // namespace cachescope
