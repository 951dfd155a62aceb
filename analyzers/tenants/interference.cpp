#include "analyzers/tenants/interference.hpp"

#include <algorithm>
#include <tuple>

#include "support/prefetch.hpp"
#include "support/random.hpp"

namespace cachescope {

Neighbour* NeighbourCounts::home_of(const Neighbour& pair) {
  const std::uint64_t hash = mix(std::uint64_t{pair.victim} << 32 | pair.evictor);
  return &table_[scale_below(hash, table_.size())];
}

void NeighbourCounts::insert(const Neighbour& pair) {
  Neighbour* slot = home_of(pair);
  while (slot->misses != 0 && (slot->victim != pair.victim || slot->evictor != pair.evictor)) {
    if (++slot == table_.end()) slot = table_.begin();
  }
  used_ += slot->misses == 0 ? 1 : 0;
  *slot = {pair.victim, pair.evictor, slot->misses + pair.misses};
}

void NeighbourCounts::flush() {
  if (const std::size_t most = used_ + batch; most + most / 2 > table_.size()) {
    const Buffer<Neighbour> old = std::exchange(table_, Buffer<Neighbour>(3 * most));
    used_ = 0;
    for (const Neighbour& pair : old) {
      if (pair.misses != 0) insert(pair);
    }
  }
  constexpr std::size_t ahead = 16;
  for (std::size_t index = 0; index < pending_.size(); ++index) {
    if (index + ahead < pending_.size()) prefetch_line(home_of(pending_[index + ahead]));
    insert(pending_[index]);
  }
  pending_.clear();
}

std::vector<Neighbour> NeighbourCounts::take_worst() {
  flush();
  const auto is_worse = [](const Neighbour& left, const Neighbour& right) {
    return std::tie(right.misses, left.evictor) < std::tie(left.misses, right.evictor);
  };
  std::vector<std::vector<Neighbour>> by_victim;
  for (const Neighbour& pair : table_) {
    if (pair.misses == 0) continue;
    if (pair.victim >= by_victim.size()) by_victim.resize(pair.victim + std::size_t{1});
    std::vector<Neighbour>& worst = by_victim[pair.victim];
    if (worst.size() == neighbours_per_victim) {
      if (!is_worse(pair, worst.back())) continue;
      worst.pop_back();
    }
    worst.insert(std::ranges::upper_bound(worst, pair, is_worse), pair);
  }
  std::vector<Neighbour> all;
  for (const auto& worst : by_victim) all.insert(all.end(), worst.begin(), worst.end());
  return all;
}

InterferenceLedger::InterferenceLedger(const CacheSetup& setup, bool counts_neighbours)
    : harm_(setup.objects.tenant_names.size()),
      warmup_(setup.warmup),
      counts_neighbours_(counts_neighbours) {
  if (setup.rate == 1) return;
  sampled_objects_.resize(harm_.size());
  for (const TenantId tenant : setup.objects.tenant) ++sampled_objects_[tenant];
}

}  // namespace cachescope
