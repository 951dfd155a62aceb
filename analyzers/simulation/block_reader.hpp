#pragma once

#include "analyzers/simulation/simulation.hpp"
#include "traces/workload.hpp"

namespace cachescope {

/// Lays per-object facts out per access, a block at a time. That costs a cache miss per access,
/// paid once here instead of once in each simulation.
class BlockReader {
 public:
  struct Needs {
    bool sizes = false;
    bool fingerprints = false;
    bool tenants = false;
  };

  BlockReader(const Workload& workload, Needs needs, std::size_t block_length, std::uint64_t seed);

  /// Valid until the next call. Shorter at the end of the workload.
  RequestBlock read(Position start);

 private:
  const Workload& workload_;
  std::size_t block_length_;
  std::uint64_t seed_;
  Buffer<std::uint64_t> sizes_;
  Buffer<std::uint32_t> fingerprints_;
  Buffer<TenantId> tenants_;
};

/// What `RequestBlock::fingerprint` holds for an object with this hash.
std::uint32_t fingerprint_of(std::uint64_t hash, std::uint64_t seed);

}  // namespace cachescope
