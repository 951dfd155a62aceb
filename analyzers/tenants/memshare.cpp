#include <cmath>

#include "analyzers/simulation/simulator.hpp"
#include "analyzers/tenants/credit_pool.hpp"
#include "analyzers/tenants/memshare_settings.hpp"
#include "analyzers/tenants/need_tree.hpp"
#include "analyzers/tenants/object_lists.hpp"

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
        lists_(setup.objects),
        tenants_(settings_.reserved.size()),
        shadows_(settings_.shadow ? tenants_.size() : 0),
        needs_(tenants_.size()),
        pool_(tenants_.size(), settings_.pooled, settings_.credit, setup.seed),
        ledger_(setup, counts_neighbours),
        active_until_(settings_.idle_tax > 0 ? setup.objects.count() : 0),
        period_end_(settings_.idle_period) {
    for (std::size_t id = 0; id < tenants_.size(); ++id) {
      tenants_[id].reserved = settings_.reserved[id];
    }
  }

  [[gnu::flatten]] void run(const RequestBlock& block, std::span<HitMask> hits) override {
    const RequestBlock requests = block;  // a local copy cannot alias the state
    for (std::size_t index = 0; index < requests.length(); ++index) {
      if (index + 2 * prefetch_distance < requests.length()) {
        lists_.prefetch(requests.object[index + 2 * prefetch_distance]);
        __builtin_prefetch(&tenants_[requests.tenant[index + 2 * prefetch_distance]]);
        lists_.prefetch_neighbours(requests.object[index + prefetch_distance]);
        lists_.prefetch(tenants_[requests.tenant[index + prefetch_distance]].residents.newest);
      }
      hits[index] = access(requests, index) ? 1 : 0;
    }
  }
  std::uint64_t occupancy(std::size_t /*member*/) const override { return occupancy_; }
  std::any take_details(std::size_t /*member*/) override {
    SchemeDetails details{ledger_.harm(), ledger_.take_neighbours()};
    for (TenantId id = 0; id < tenants_.size(); ++id) {
      details.targets.push_back(target_of(id) / settings_.parts_per_unit);
    }
    return details;
  }

 private:
  using Entry = ObjectLists::Entry;

  // An object's tag is one of these, plus its blame times `states`.
  static constexpr std::uint32_t unknown = 0;
  static constexpr std::uint32_t resident = 1;
  static constexpr std::uint32_t remembered = 2;
  static constexpr std::uint32_t states = 4;

  struct Tenant {
    ObjectLists::List residents;
    /// After tax.
    double reserved = 0;
    /// The size of the distinct objects that it has accessed in this idle period.
    std::uint64_t active = 0;
  };

  bool access(const RequestBlock& block, std::size_t index) {
    const Entry entry{block.object[index], in_bytes_ ? block.size[index] : 1};
    const TenantId id = block.tenant[index];
    if (!active_until_.empty()) note_activity(id, entry, block.start + index);
    ObjectLists::List& residents = tenants_[id].residents;
    const std::uint32_t tag = lists_.tag(entry.id);
    if (tag == resident) {
      lists_.erase(residents, entry);
      lists_.push(residents, entry);
      return true;
    }
    if (entry.size > capacity_) return false;
    ledger_.miss(tag / states, block, index);
    if (tag % states == remembered) reward(id, entry);
    while (entry.size > capacity_ - occupancy_) evict(block, index);
    lists_.push(residents, entry);
    lists_.tag(entry.id) = resident;
    occupancy_ += entry.size;
    update_need(id);
    return false;
  }

  void reward(TenantId id, Entry entry) {
    if (settings_.shadow) lists_.erase(shadows_[id], entry);
    const TenantId donor = pool_.award(id);
    if (donor == id) return;
    update_need(donor);
    update_need(id);
  }

  void evict(const RequestBlock& block, std::size_t index) {
    const TenantId victim = needs_.lowest();
    const Entry entry = lists_.pop(tenants_[victim].residents);
    occupancy_ -= entry.size;
    update_need(victim);
    lists_.tag(entry.id) = ledger_.evict(victim, block, index) * states + remembered;
    if (!settings_.shadow) return;
    ObjectLists::List& shadow = shadows_[victim];
    lists_.push(shadow, entry);
    while (shadow.weight > *settings_.shadow) {
      lists_.tag(lists_.pop(shadow).id) ^= remembered ^ unknown;
    }
  }

  double target_of(TenantId id) const { return tenants_[id].reserved + pool_.of(id); }

  void update_need(TenantId id) {
    const auto actual = static_cast<std::int64_t>(tenants_[id].residents.weight);
    needs_.set(id, actual == 0 ? NeedTree::unbounded : target_of(id) / static_cast<double>(actual));
  }

  void note_activity(TenantId id, Entry entry, Position at) {
    if (at == period_end_) levy_idle_tax();
    if (entry.size > capacity_) return;
    if (std::exchange(active_until_[entry.id], period_end_) != period_end_) {
      tenants_[id].active += entry.size;
    }
  }

  /// For the next period, a tenant loses the taxed share of what it left idle in the last.
  [[gnu::noinline]] void levy_idle_tax() {
    for (TenantId id = 0; id < tenants_.size(); ++id) {
      const double active =
          static_cast<double>(std::exchange(tenants_[id].active, 0)) * settings_.parts_per_unit;
      const double idle = std::max(0.0, settings_.reserved[id] - active);
      tenants_[id].reserved = settings_.reserved[id] - std::floor(settings_.idle_tax * idle);
      update_need(id);
    }
    period_end_ += settings_.idle_period;
  }

  MemshareSettings settings_;
  std::uint64_t capacity_;
  bool in_bytes_;
  std::uint64_t occupancy_ = 0;
  ObjectLists lists_;
  std::vector<Tenant> tenants_;
  std::vector<ObjectLists::List> shadows_;
  NeedTree needs_;
  CreditPool pool_;
  InterferenceLedger ledger_;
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
          .cost = {.per_object = context.counts_neighbours ? 56U : 24U, .per_resident = 0},
          .needs_tenants = true};
}

}  // namespace cachescope
