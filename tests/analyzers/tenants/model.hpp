#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <numeric>
#include <optional>
#include <set>
#include <vector>

#include "analyzers/tenants/tenants.hpp"
#include "support/random.hpp"

namespace cachescope::testing {

/// Sharing by the definition, with a search wherever one will do.
class SharingModel {
 public:
  /// Targets count in the cache's unit ÷ the number of tenants, so that equal shares are whole.
  struct Memshare {
    std::vector<std::uint64_t> reserved;
    std::uint64_t pooled = 0;
    std::uint64_t credit = 0;
    std::uint64_t shadow = UINT64_MAX;
    std::uint64_t tax_percent = 0;
    Position idle_period = UINT64_MAX;
    std::uint64_t seed = 0;
  };

  /// Without `memshare`, one LRU.
  SharingModel(const Workload& workload, CacheSize size,
               const std::optional<Memshare>& memshare = {})
      : workload_(workload),
        size_(size),
        is_shared_(!memshare),
        rules_(memshare.value_or(Memshare{})),
        random_(rules_.seed),
        reserved_(rules_.reserved),
        pooled_(tenants(), rules_.pooled),
        shadows_(tenants()) {
    hits.resize(tenants());
    harm.resize(tenants());
    for (TenantId id = 0; id < tenants() && rules_.pooled > 0; ++id) holders_.push_back(id);
    for (Position at = 0; at < workload.accesses(); ++at) access(at);
  }

  std::uint64_t target(TenantId id) const { return reserved_[id] + pooled_[id]; }

  std::vector<std::uint64_t> hits;
  std::vector<Harm> harm;
  /// By victim and evictor.
  std::map<std::pair<TenantId, TenantId>, std::uint64_t> misses_by_pair;

 private:
  using Queue = std::vector<ObjectId>;  // oldest first

  std::size_t tenants() const { return workload_.objects.tenant_names.size(); }
  TenantId owner(ObjectId object) const { return workload_.objects.tenant[object]; }
  std::uint64_t size_of(ObjectId object) const {
    return size_.unit == Unit::bytes ? workload_.objects.size[object] : 1;
  }
  template <class Objects>
  std::uint64_t weight(const Objects& objects, TenantId id = all_tenants) const {
    std::uint64_t sum = 0;
    for (const ObjectId object : objects) {
      if (id == all_tenants || owner(object) == id) sum += size_of(object);
    }
    return sum;
  }

  void access(Position at) {
    if (at > 0 && at % rules_.idle_period == 0) levy_tax();
    const ObjectId object = workload_.object[at];
    if (size_of(object) > size_.amount) return;
    active_.insert(object);
    if (std::erase(cache_, object) > 0) {
      hits[owner(object)] += can_hit(at) ? 1 : 0;
    } else {
      if (std::erase(shadows_[owner(object)], object) > 0) move_credit(owner(object));
      while (weight(cache_) + size_of(object) > size_.amount) evict(at);
    }
    cache_.push_back(object);
  }

  bool can_hit(Position at) const { return workload_.is_counted(at) && !workload_.is_stale(at); }

  TenantId least_needy() const {
    TenantId lowest = all_tenants;
    for (TenantId id = 0; id < tenants(); ++id) {
      if (weight(cache_, id) == 0) continue;
      if (lowest == all_tenants ||
          target(id) * weight(cache_, lowest) < target(lowest) * weight(cache_, id)) {
        lowest = id;
      }
    }
    return lowest;
  }

  void evict(Position at) {
    const TenantId victim = is_shared_ ? owner(cache_.front()) : least_needy();
    const ObjectId object =
        *std::ranges::find(cache_, victim, [&](ObjectId held) { return owner(held); });
    std::erase(cache_, object);
    Queue& shadow = shadows_[victim];
    shadow.push_back(object);
    while (weight(shadow) > rules_.shadow) shadow.erase(shadow.begin());

    const TenantId evictor = owner(workload_.object[at]);
    if (evictor == victim || at < workload_.warmup) return;
    ++harm[victim].evicted;
    Position next = at;
    while (next < workload_.accesses() && workload_.object[next] != object) ++next;
    if (next == workload_.accesses() || !can_hit(next)) return;
    ++harm[victim].missed;
    ++harm[evictor].caused;
    ++misses_by_pair[{victim, evictor}];
  }

  /// The holders' order is arbitrary, and is the simulator's so that a seed draws the same one.
  void move_credit(TenantId to) {
    std::vector<TenantId> others = holders_;
    std::erase(others, to);
    if (others.empty() || rules_.credit == 0) return;
    const TenantId from = others[random_.below(others.size())];
    const std::uint64_t amount = std::min(rules_.credit, pooled_[from]);
    if (pooled_[to] == 0) holders_.push_back(to);
    pooled_[to] += amount;
    pooled_[from] -= amount;
    if (pooled_[from] > 0) return;
    *std::ranges::find(holders_, from) = holders_.back();
    holders_.pop_back();
  }

  void levy_tax() {
    for (TenantId id = 0; id < tenants(); ++id) {
      const std::uint64_t used = std::min(rules_.reserved[id], weight(active_, id) * tenants());
      reserved_[id] = rules_.reserved[id] - (rules_.reserved[id] - used) * rules_.tax_percent / 100;
    }
    active_.clear();
  }

  const Workload& workload_;
  CacheSize size_;
  bool is_shared_;
  Memshare rules_;
  Random random_;
  std::vector<std::uint64_t> reserved_;
  std::vector<std::uint64_t> pooled_;
  std::vector<TenantId> holders_;
  Queue cache_;
  std::vector<Queue> shadows_;
  std::set<ObjectId> active_;
};

/// The analysis of some specs at some sizes, with neighbours.
inline TenantAnalysis shared_by(const Workload& workload, std::vector<std::string> specs,
                                const std::vector<CacheSize>& sizes, TenantOptions options = {},
                                const Execution& execution = {}) {
  options.policies = std::move(specs);
  options.counts_neighbours = true;
  for (const CacheSize size : sizes) options.sizes.add(size);
  return analyze_tenants(workload, options, execution);
}

}  // namespace cachescope::testing
