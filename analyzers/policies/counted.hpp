#pragma once

#include "analyzers/simulation/policy.hpp"

namespace cachescope {

// An order must name each victim as it goes. A cache that counts objects, and in which none can
// change, has no use for that, and some policies then have a quicker way to the same hits.

/// Returns null for a cache that it cannot be.
using CountedSimulation = std::unique_ptr<Simulation> (*)(const CacheSetup&, const Configuration&);

/// Has a policy run as `counted` wherever that is possible.
inline PolicyInfo with_counted(CountedSimulation counted, PolicyInfo info) {
  info.simulate = [counted, general = std::move(info.simulate)](
                      const CacheSetup& setup, std::span<const Configuration* const> members) {
    const bool is_counted =
        setup.unit == Unit::objects && !setup.dynamics.has_changes && setup.capacity > 0;
    std::unique_ptr<Simulation> simulation = is_counted ? counted(setup, *members[0]) : nullptr;
    if (!simulation) simulation = general(setup, members);
    return simulation;
  };
  return info;
}

std::unique_ptr<Simulation> counted_fifo(const CacheSetup& setup,
                                         const Configuration& configuration);
std::unique_ptr<Simulation> counted_clock(const CacheSetup& setup,
                                          const Configuration& configuration);
std::unique_ptr<Simulation> counted_sieve(const CacheSetup& setup,
                                          const Configuration& configuration);
std::unique_ptr<Simulation> counted_arc(const CacheSetup& setup,
                                        const Configuration& configuration);

}  // namespace cachescope
