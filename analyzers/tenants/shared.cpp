#include "analyzers/simulation/simulator.hpp"
#include "analyzers/structures/recency_queues.hpp"
#include "analyzers/tenants/schemes.hpp"
#include "support/prefetch.hpp"

namespace cachescope {
namespace {

/// One LRU for all tenants. A curve gives its hits; only a simulation tells who evicted whom.
class SharedLru final : public Simulation {
 public:
  SharedLru(const CacheSetup& setup, bool counts_neighbours)
      : capacity_(setup.capacity),
        in_bytes_(setup.unit == Unit::bytes),
        queue_(setup.objects.count()),
        blame_(setup.objects.count()),
        ledger_(setup, counts_neighbours) {}

  [[gnu::flatten]] void run(const RequestBlock& block, std::span<HitMask> hits) override {
    const RequestBlock requests = block;  // a local copy cannot alias the state
    for (std::size_t index = 0; index < requests.length(); ++index) {
      if (const std::size_t ahead = index + prefetch_distance; ahead < requests.length()) {
        queue_.prefetch(requests.object[ahead]);
        prefetch_line(&blame_[requests.object[ahead]]);
      }
      hits[index] = access(requests, index) ? 1 : 0;
    }
  }
  std::uint64_t occupancy(std::size_t /*member*/) const override { return queue_.weight(resident); }
  std::any take_details(std::size_t /*member*/) override { return SchemeDetails{ledger_.close()}; }

 private:
  static constexpr unsigned resident = 1;

  struct Entry {
    ObjectId id;
    TenantId tenant;
    std::uint64_t amount;

    std::uint64_t size() const { return amount; }
  };

  bool access(const RequestBlock& block, std::size_t index) {
    const Entry entry{block.object[index], block.tenant[index], in_bytes_ ? block.size[index] : 1};
    if (queue_.find(entry.id) == resident) {
      queue_.move(resident, resident, entry);
      return true;
    }
    if (entry.amount > capacity_) return false;
    ledger_.miss(blame_[entry.id], block, index);
    while (entry.amount > capacity_ - queue_.weight(resident)) {
      prefetch_line(&blame_[queue_.upcoming(resident).id]);
      const Entry victim = queue_.pop(resident);
      blame_[victim.id] = ledger_.evict(victim.tenant, block, index);
    }
    queue_.push(resident, entry);
    return false;
  }

  std::uint64_t capacity_;
  bool in_bytes_;
  RecencyQueues<Entry, 1> queue_;
  Buffer<InterferenceLedger::Blame> blame_;
  InterferenceLedger ledger_;
};

}  // namespace

PolicyInfo shared_scheme(const SchemeContext& context) {
  const bool counts_neighbours = context.counts_neighbours;
  return {.name = "shared",
          .summary = "One LRU for all tenants",
          .simulate =
              [counts_neighbours](const CacheSetup& setup, auto /*members*/) {
                return std::make_unique<SharedLru>(setup, counts_neighbours);
              },
          .cost = {.per_object = counts_neighbours ? 40U : 8U, .per_resident = 64},
          .needs_tenants = true};
}

}  // namespace cachescope
