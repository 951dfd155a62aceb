#pragma once

#include <cstdint>
#include <vector>

#include "analyzers/simulation/simulation.hpp"
#include "traces/workload.hpp"

namespace cachescope {

/// What a tenant suffered from the others, and did to them.
struct Harm {
  /// Its objects that other tenants evicted.
  std::uint64_t evicted = 0;
  /// Those of them that were asked for again.
  std::uint64_t missed = 0;
  /// The other tenants' objects that it evicted and that were asked for again.
  std::uint64_t caused = 0;

  double interference() const {
    return evicted == 0 ? 0 : static_cast<double>(missed) / static_cast<double>(evicted);
  }
  bool operator==(const Harm&) const = default;
};

/// The misses of one tenant on objects that another evicted.
struct Neighbour {
  TenantId victim = 0;
  TenantId evictor = 0;
  std::uint64_t misses = 0;

  bool operator==(const Neighbour&) const = default;
};

/// How many of each victim's worst neighbours are kept.
inline constexpr std::size_t neighbours_per_victim = 5;

/// Counts misses by pair of tenants, in memory that follows the pairs that occur.
class NeighbourCounts {
 public:
  void add(TenantId victim, TenantId evictor) {
    pending_.push_back({victim, evictor, 1});
    if (pending_.size() == batch) flush();
  }
  /// By victim, and worst first.
  std::vector<Neighbour> take_worst();

 private:
  static constexpr std::size_t batch = 1024;

  void flush();
  void insert(const Neighbour& pair);
  Neighbour* home_of(const Neighbour& pair);

  std::vector<Neighbour> pending_;
  Buffer<Neighbour> table_;
  std::size_t used_ = 0;
};

struct Interference {
  /// By `TenantId`.
  std::vector<Harm> harm;
  /// In a miniature, how many of each tenant's objects it has.
  std::vector<std::uint64_t> sampled_objects;
  std::vector<Neighbour> neighbours;
};

/// Keeps the books on who evicts whom. An eviction counts once the warm-up is over, and has done
/// harm if the object's next access is a counted request that its copy could have served.
class InterferenceLedger {
 public:
  /// What a cache keeps with an evicted object until its next access. 0 blames nobody.
  using Blame = std::uint32_t;

  InterferenceLedger(const CacheSetup& setup, bool counts_neighbours);

  /// The block's access `index` evicts an object of `victim`.
  Blame evict(TenantId victim, const RequestBlock& block, std::size_t index) {
    const TenantId evictor = block.tenant[index];
    const Blame counts = Blame{victim != evictor} & Blame{block.start + index >= warmup_};
    harm_[victim].evicted += counts;
    return counts * (evictor + 1);
  }
  /// The block's access `index` does not find its object.
  void miss(Blame blame, const RequestBlock& block, std::size_t index) {
    if (blame == 0 || (!block.flags.empty() && block.flags[index] != 0)) return;
    ++harm_[block.tenant[index]].missed;
    ++harm_[blame - 1].caused;
    if (counts_neighbours_) neighbours_.add(block.tenant[index], blame - 1);
  }

  Interference close() { return {harm_, sampled_objects_, neighbours_.take_worst()}; }

 private:
  std::vector<Harm> harm_;
  std::vector<std::uint64_t> sampled_objects_;
  Position warmup_;
  bool counts_neighbours_;
  NeighbourCounts neighbours_;
};

}  // namespace cachescope
