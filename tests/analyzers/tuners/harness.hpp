#pragma once

#include <algorithm>
#include <vector>

#include "analyzers/simulation/block_reader.hpp"
#include "analyzers/simulation/runner.hpp"
#include "analyzers/tuners/tuner.hpp"

namespace cachescope::testing {

/// Whether each access hits, with the workload served in blocks of `block_length`.
inline std::vector<HitMask> hits_of(const Configuration& configuration, const Workload& workload,
                                    CacheSize size, std::size_t block_length = 777) {
  const Configuration* const member = &configuration;
  const auto simulation =
      configuration.policy().simulate(Subject(workload).setup_for(size, 0), {&member, 1});
  BlockReader reader(workload, {.sizes = true, .fingerprints = true}, block_length, 0);
  std::vector<HitMask> hits(workload.accesses());
  for (Position start = 0; start < workload.accesses(); start += block_length) {
    const RequestBlock block = reader.read(start);
    simulation->run(block, std::span(hits).subspan(start, block.length()));
  }
  return hits;
}

inline std::vector<std::uint32_t> keys_of(const Workload& workload) {
  std::vector<std::uint32_t> keys;
  for (const ObjectId object : workload.object) {
    keys.push_back(fingerprint_of(workload.objects.hash[object], 0));
  }
  return keys;
}

}  // namespace cachescope::testing
