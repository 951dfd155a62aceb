#pragma once

#include <array>
#include <optional>
#include <unordered_map>
#include <vector>

#include "analyzers/outcome.hpp"
#include "analyzers/simulation/detail/early_reuses.hpp"
#include "analyzers/simulation/simulation.hpp"
#include "traces/workload.hpp"

namespace cachescope {

/// What to count beside the totals.
struct Breakdown {
  bool by_tenant = false;
  bool by_object = false;
  /// The length in accesses of the intervals to count apart; 0 for none.
  Position interval = 0;
};

/// One cache's counts.
struct Tallies {
  Counts total;
  std::vector<Counts> tenants;
  std::vector<Counts> intervals;
  std::vector<std::uint32_t> object_hits;
  /// With `by_object`: as `EarlyReuses` finds them.
  double doubtful_hits = 0;
};

/// How many of up to 65,535 masks have a member's bit.
std::uint64_t count_hits(std::span<const HitMask> masks, std::size_t member);

/// The one place that decides what counts: warm-up, fills and stale requests mean the same for
/// every policy. Each simulation has one, for all its members.
class Tally {
 public:
  /// With `common_size`, every object has that size, and blocks need not carry sizes.
  Tally(const Workload& workload, Breakdown breakdown, std::size_t members,
        std::optional<std::uint64_t> common_size);

  /// The block is at most `longest_block` accesses, within one interval. Clears uncounted hits.
  void add(const RequestBlock& block, std::span<HitMask> hits);
  Tallies of(std::size_t member) const;

  static constexpr std::size_t longest_block = 8192;

 private:
  /// Rows of cells: what was requested, then what each member hit.
  struct Cell {
    std::uint64_t count = 0;
    std::uint64_t bytes = 0;
  };

  void add_to_tenants(const RequestBlock& block, std::span<const HitMask> hits);
  void add_to_objects(const RequestBlock& block, std::span<const HitMask> hits);
  std::vector<Counts> counts_of(const std::vector<Cell>& rows, std::size_t member) const;

  const Workload& workload_;
  Breakdown breakdown_;
  std::size_t members_;
  std::optional<std::uint64_t> common_size_;
  std::vector<HitMask> counted_;
  std::vector<Cell> intervals_;
  std::vector<Cell> tenants_;
  /// Per object and eight members, a byte each, so that they stay in the CPU's cache. A byte that
  /// reaches 128 is carried to `carried_hits_`, which few objects need.
  Buffer<std::uint64_t> object_hits_;
  std::unordered_map<std::size_t, std::array<std::uint32_t, 8>> carried_hits_;
  EarlyReuses early_reuses_;
};

}  // namespace cachescope
