#include "analyzers/levels/runs.hpp"
#include "analyzers/simulation/block_reader.hpp"
#include "analyzers/simulation/driven_order.hpp"

namespace cachescope {
namespace {

/// One level. It takes sizes in bytes whatever its unit, and leaves deletes and expiry to its
/// owner.
class Level {
 public:
  Level(const CacheSetup& setup, const Configuration& configuration, bool by_tenant)
      : in_bytes_(setup.unit == Unit::bytes),
        warmup_(setup.warmup),
        tenant_of_(by_tenant ? setup.objects.tenant.span() : std::span<const TenantId>()),
        cache_(setup, {setup, configuration}, {}, largest_object_of(configuration, setup.capacity)),
        writes_{.tenants = std::vector<std::uint64_t>(setup.objects.tenant_names.size())} {}

  bool contains(ObjectId object) const { return cache_.contains(object); }
  void prefetch(ObjectId object) const { cache_.prefetch(object); }
  void prefetch(const RequestBlock& block, std::size_t ahead) const {
    cache_.order().prefetch(block, ahead);
  }
  void erase(ObjectId object, std::uint64_t bytes) { cache_.erase({object, size_of(bytes)}); }

  /// Serves an access to an object of `bytes`, which had `old_bytes` if it is here.
  bool serve(const Access& access, std::uint64_t bytes, std::uint64_t old_bytes) {
    const auto& [block, index, is_fresh] = access;
    const SizedItem item{block->object[index], size_of(bytes)};
    cache_.listener().victims.clear();
    cache_.order().on_request(access);
    const bool is_hit = item.size() != size_of(old_bytes) && contains(item.id)
                            ? cache_.access_resized(item, old_bytes)
                            : cache_.access(item);
    const bool is_copy_kept = is_hit && (block->flags.empty() || block->flags[index] == 0);
    if (!is_copy_kept && block->start + index >= warmup_ && contains(item.id)) {
      writes_.total += bytes;
      if (!tenant_of_.empty()) writes_.tenants[tenant_of_[item.id]] += bytes;
    }
    return is_hit;
  }
  /// Those of the latest access.
  std::span<const ObjectId> victims() { return cache_.listener().victims; }

  std::uint64_t occupancy() const { return cache_.occupancy(); }
  const Writes& writes() const { return writes_; }

 private:
  struct Victims : Listener {
    void on_evict(SizedItem victim) { victims.push_back(+victim.id); }

    std::vector<ObjectId> victims;
  };

  std::uint64_t size_of(std::uint64_t bytes) const { return in_bytes_ ? bytes : 1; }

  bool in_bytes_;
  Position warmup_;
  std::span<const TenantId> tenant_of_;
  Cache<SizedItem, DrivenOrder<SizedItem>, Victims> cache_;
  Writes writes_;
};

/// Two levels that never hold the same object. A copy keeps its deadline as it moves between them.
/// Member 0 is the upper level, and member 1 the lower one.
class ExclusiveLevels final : public Simulation {
 public:
  ExclusiveLevels(const CacheSetup& above, const Configuration& upper, const CacheSetup& below,
                  const Configuration& lower, bool by_tenant)
      : upper_(above, upper, by_tenant),
        lower_(below, lower, by_tenant),
        lifetimes_(above.dynamics, above.objects.count()),
        hashes_(lower.policy().needs_fingerprints ? above.objects.hash.span()
                                                  : std::span<const std::uint64_t>()),
        seed_(above.seed) {}

  void run(const RequestBlock& block, std::span<HitMask> hits) override {
    lifetimes_.begin(block, 0);
    for (std::size_t index = 0; index < block.length(); ++index) {
      if (const std::size_t ahead = index + prefetch_distance; ahead < block.length()) {
        prefetch(block.object[ahead]);
        lifetimes_.prefetch(block.object[ahead]);
        upper_.prefetch(block, ahead);
      }
      hits[index] = serve({&block, index, lifetimes_.catch_up(block, index, *this)});
      lifetimes_.record(block, index, hits[index] != 0, *this);
    }
  }
  std::uint64_t occupancy(std::size_t member) const override { return level(member).occupancy(); }
  const Level& level(std::size_t member) const { return member == 0 ? upper_ : lower_; }

  // What `Lifetimes` needs of the cache that holds the copies.
  bool contains(ObjectId object) const {
    return upper_.contains(object) || lower_.contains(object);
  }
  void prefetch(ObjectId object) const {
    upper_.prefetch(object);
    lower_.prefetch(object);
  }
  void erase(ObjectId object) {
    (upper_.contains(object) ? upper_ : lower_).erase(object, lifetimes_[object].size);
  }

 private:
  HitMask serve(const Access& access) {
    const ObjectId object = access.block->object[access.index];
    const std::uint64_t bytes = access.block->size.empty() ? 0 : access.block->size[access.index];
    const std::uint64_t old_bytes = std::exchange(lifetimes_[object].size, bytes);
    const bool is_upper_hit = upper_.serve(access, bytes, old_bytes);
    bool is_lower_hit = false;
    if (!upper_.contains(object)) {
      // What the upper level will not keep is the lower one's to serve or store.
      is_lower_hit = lower_.serve(access, bytes, old_bytes);
    } else if (!is_upper_hit && lower_.contains(object)) {
      lower_.erase(object, old_bytes);
      is_lower_hit = true;
    }
    for (const ObjectId victim : upper_.victims()) {
      if (victim != object) demote(victim, access.block->start + access.index);
    }
    return is_upper_hit ? 1 : is_lower_hit ? 2 : 0;
  }

  /// To the lower level's policy and admission rule, an eviction from above is an access.
  void demote(ObjectId victim, Position at) {
    const std::uint64_t bytes = lifetimes_[victim].size;
    const std::uint32_t fingerprint = hashes_.empty() ? 0 : fingerprint_of(hashes_[victim], seed_);
    const RequestBlock arrival{
        .start = at, .object = {&victim, 1}, .size = {&bytes, 1}, .fingerprint = {&fingerprint, 1}};
    lower_.serve({&arrival, 0}, bytes, bytes);
  }

  Level upper_;
  Level lower_;
  /// Their sizes are bytes.
  Lifetimes lifetimes_;
  /// Only where the lower level needs fingerprints.
  std::span<const std::uint64_t> hashes_;
  std::uint64_t seed_;
};

}  // namespace

LevelRows run_exclusive(const Workload& workload, const Candidate& upper, const Candidate& lower,
                        bool by_tenant, const Execution& execution) {
  const Subject subject(workload);
  ExclusiveLevels levels(subject.setup_for(upper.size, execution.seed), *upper.configuration,
                         subject.setup_for(lower.size, seed_below(upper, lower, execution.seed)),
                         *lower.configuration, by_tenant);
  const bool needs_fingerprints = upper.configuration->policy().needs_fingerprints ||
                                  lower.configuration->policy().needs_fingerprints;
  const Tally tally = replay(workload, {levels, 2, needs_fingerprints, by_tenant}, execution);
  Evaluation above = evaluation_of(upper, tally.of(0));
  Evaluation below = evaluation_of(lower, tally.of(1));
  const auto complete = [&](Outcome& over, Outcome& under) {
    under.counts.requests -= over.counts.hits;
    under.counts.bytes -= over.counts.byte_hits;
    if (!workload.objects.has_sizes()) return;
    over.bytes_written = levels.level(0).writes().of(over.tenant);
    under.bytes_written = levels.level(1).writes().of(under.tenant);
  };
  complete(above.whole, below.whole);
  for (std::size_t tenant = 0; tenant < above.tenants.size(); ++tenant)
    complete(above.tenants[tenant], below.tenants[tenant]);
  return stacked(above, below);
}

}  // namespace cachescope
