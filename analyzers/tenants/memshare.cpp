#include <cmath>

#include "analyzers/simulation/simulator.hpp"
#include "analyzers/tenants/credit_pool.hpp"
#include "analyzers/tenants/memshare_settings.hpp"
#include "analyzers/tenants/need_tree.hpp"
#include "analyzers/tenants/tenant_queues.hpp"

namespace cachescope {
namespace {

/// Memshare (Cidon, Rushton, Rumble and Stutsman, USENIX ATC 2017) without its log segments, as
/// Nery and Pereira simulate it. A tenant's need is its target ÷ the memory that it holds, and the
/// tenant of lowest need gives up its least recently used object.
class Memshare final : public Simulation {
 public:
  Memshare(const CacheSetup& setup, MemshareSettings settings, bool counts_neighbours)
      : settings_(std::move(settings)),
        capacity_(setup.capacity),
        in_bytes_(setup.unit == Unit::bytes),
        residents_(setup.objects),
        reserved_(settings_.reserved),
        needs_(reserved_.size()),
        pool_(reserved_.size(), settings_.pooled, settings_.credit, setup.seed),
        ledger_(setup, counts_neighbours),
        active_(reserved_.size()),
        active_until_(settings_.idle_tax > 0 ? setup.objects.count() : 0),
        period_end_(settings_.idle_period) {
    if (settings_.shadow) shadows_.emplace(setup.objects);
  }

  [[gnu::flatten]] void run(const RequestBlock& block, std::span<HitMask> hits) override {
    const RequestBlock requests = block;  // a local copy cannot alias the state
    for (std::size_t index = 0; index < requests.length(); ++index) {
      if (const std::size_t far = index + 2 * prefetch_distance; far < requests.length()) {
        const std::size_t near = index + prefetch_distance / 2;
        residents_.prefetch(requests.tenant[far], requests.object[far]);
        residents_.prefetch_ring(requests.tenant[near], requests.object[near]);
        if (shadows_) shadows_->prefetch(requests.tenant[far], requests.object[far]);
      }
      hits[index] = access(requests, index) ? 1 : 0;
    }
  }
  std::uint64_t occupancy(std::size_t /*member*/) const override { return occupancy_; }
  std::any take_details(std::size_t /*member*/) override {
    SchemeDetails details{ledger_.close()};
    for (TenantId id = 0; id < reserved_.size(); ++id) {
      details.targets.push_back(target_of(id) / settings_.parts_per_unit);
    }
    return details;
  }

 private:
  using Entry = TenantQueues::Entry;

  bool access(const RequestBlock& block, std::size_t index) {
    const Entry entry{block.object[index], in_bytes_ ? block.size[index] : 1};
    const TenantId id = block.tenant[index];
    if (!active_until_.empty()) note_activity(id, entry, block.start + index);
    const std::uint32_t tag = residents_.find(id, entry.id);
    if (tag >= TenantQueues::queued) {
      residents_.erase(id, entry);
      residents_.push(id, entry);
      return true;
    }
    if (entry.size > capacity_) return false;
    // An evicted object's tag is its blame plus 1.
    if (tag != 0) {
      ledger_.miss(tag - 1, block, index);
      if (recall(id, entry)) award_credit(id);
    }
    while (entry.size > capacity_ - occupancy_) evict(block, index);
    residents_.push(id, entry);
    occupancy_ += entry.size;
    update_need(id);
    return false;
  }

  void award_credit(TenantId id) {
    const TenantId donor = pool_.award(id);
    residents_.prefetch(pool_.likely_donor(5));
    residents_.prefetch_oldest(pool_.likely_donor(2));
    // The winner's need has risen, which can wait until it would be taken for the lowest.
    update_need(donor);
  }

  void evict(const RequestBlock& block, std::size_t index) {
    if (needs_.lowest() == block.tenant[index]) update_need(block.tenant[index]);
    const TenantId victim = needs_.lowest();
    const Entry entry = residents_.pop(victim, ledger_.evict(victim, block, index) + 1);
    occupancy_ -= entry.size;
    update_need(victim);
    if (!shadows_) return;
    shadows_->push(victim, entry);
    while (shadows_->weight(victim) > settings_.shadow) shadows_->pop(victim, 0);
  }

  /// Whether the tenant still remembered an evicted object, which it now forgets.
  bool recall(TenantId id, Entry entry) {
    if (!shadows_) return true;
    if (shadows_->find(id, entry.id) == 0) return false;
    shadows_->erase(id, entry);
    return true;
  }

  double target_of(TenantId id) const { return reserved_[id] + pool_.of(id); }

  void update_need(TenantId id) {
    const auto actual = static_cast<std::int64_t>(residents_.weight(id));
    needs_.set(id, actual == 0 ? NeedTree::unbounded : target_of(id) / static_cast<double>(actual));
  }

  void note_activity(TenantId id, Entry entry, Position at) {
    if (at == period_end_) levy_idle_tax();
    if (entry.size > capacity_) return;
    if (std::exchange(active_until_[entry.id], period_end_) != period_end_) {
      active_[id] += entry.size;
    }
  }

  /// For the next period, a tenant loses the taxed share of what it left idle in the last.
  [[gnu::noinline]] void levy_idle_tax() {
    for (TenantId id = 0; id < reserved_.size(); ++id) {
      const double active =
          static_cast<double>(std::exchange(active_[id], 0)) * settings_.parts_per_unit;
      const double idle = std::max(0.0, settings_.reserved[id] - active);
      reserved_[id] = settings_.reserved[id] - std::floor(settings_.idle_tax * idle);
      update_need(id);
    }
    period_end_ += settings_.idle_period;
  }

  MemshareSettings settings_;
  std::uint64_t capacity_;
  bool in_bytes_;
  std::uint64_t occupancy_ = 0;
  TenantQueues residents_;
  /// Only where they are bounded.
  std::optional<TenantQueues> shadows_;
  /// After tax.
  std::vector<double> reserved_;
  NeedTree needs_;
  CreditPool pool_;
  InterferenceLedger ledger_;
  /// Per tenant, the size of the distinct objects that it has accessed in this idle period.
  std::vector<std::uint64_t> active_;
  /// Per object, the end of the last idle period in which it was accessed. Empty without a tax.
  Buffer<Position> active_until_;
  Position period_end_;
};

}  // namespace

PolicyInfo memshare_scheme(const SchemeContext& context) {
  return {.name = "memshare",
          .summary = "A reservation for each tenant, and a pool that follows their misses",
          .paper = "Cidon, Rushton, Rumble and Stutsman, USENIX ATC 2017",
          .parameters = MemshareSettings::parameters(),
          .simulate =
              [context](const CacheSetup& setup, std::span<const Configuration* const> members) {
                return std::make_unique<Memshare>(setup,
                                                  MemshareSettings(setup, *members[0], context),
                                                  context.counts_neighbours);
              },
          .cost = {.per_object = context.counts_neighbours ? 48U : 16U, .per_resident = 48},
          .needs_tenants = true};
}

}  // namespace cachescope
