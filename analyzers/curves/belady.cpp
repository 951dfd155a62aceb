#include "analyzers/curves/belady.hpp"

#include <algorithm>

#include "analyzers/curves/position_set.hpp"
#include "analyzers/curves/reuse.hpp"
#include "analyzers/curves/tenant_streams.hpp"
#include "support/parallel.hpp"

namespace cachescope {
namespace {

/// Belady's optimum without looking ahead. Reuses come in the order in which they end, and each
/// takes the place in the cache that fell free last before its start, if any did. This greedy
/// interval scheduling gives the very hits of evicting the object whose next use is farthest.
class OptimalCache {
 public:
  /// Without bypass one place is for the object in hand, which thus needs no other at either end.
  OptimalCache(std::uint64_t size, Bypass bypass, std::size_t objects)
      : grace_(bypass == Bypass::no ? 1 : 0),
        unused_(size - std::min(size, grace_)),
        is_empty_(size == 0),
        holds_all_(size >= objects) {}

  /// Copies the reuses that hit to `hits`, which may be where they are, and returns their number.
  std::size_t keep_hits(std::span<const Reuse> reuses, Reuse* hits) {
    std::size_t count = 0;
    for (const Reuse& reuse : reuses) {
      if (holds_all_ || (!is_empty_ && schedule(reuse))) hits[count++] = reuse;
    }
    return count;
  }

 private:
  bool schedule(const Reuse& reuse) {
    if (reuse.start + grace_ == reuse.end) return true;
    if (!free_since_.remove_at_most(reuse.start + grace_)) {
      if (unused_ == 0) return false;
      --unused_;
    }
    free_since_.add(reuse.end);
    return true;
  }

  std::uint64_t grace_;
  std::uint64_t unused_;
  bool is_empty_;
  bool holds_all_;
  PositionSet free_since_;
};

/// The caches of one stream of accesses. What misses at one size misses at all smaller ones and
/// leaves them unchanged, so each size sees only the hits of a larger one.
class Ladder {
 public:
  Ladder(std::span<const std::uint64_t> sizes, Bypass bypass, ObjectSet objects)
      : finder_(objects) {
    caches_.reserve(sizes.size());
    for (const std::uint64_t size : sizes) caches_.emplace_back(size, bypass, objects.count);
  }

  ReuseFinder& finder() { return finder_; }

  /// Calls take(size index, hits) for every `stride`-th size, from the `skip`-th largest down.
  template <class Take>
  void descend(std::span<const Reuse> reuses, std::size_t skip, std::size_t stride,
               std::vector<Reuse>& hits, Take take) {
    if (hits.size() < reuses.size()) hits.resize(reuses.size());
    for (; skip < caches_.size(); skip += stride) {
      const std::size_t index = caches_.size() - 1 - skip;
      reuses = {hits.data(), caches_[index].keep_hits(reuses, hits.data())};
      take(index, reuses);
    }
  }

 private:
  ReuseFinder finder_;
  std::vector<OptimalCache> caches_;
};

Volume volume_of(std::span<const Reuse> hits) {
  Volume cell{.requests = hits.size()};
  for (const Reuse& hit : hits) cell.bytes += hit.size;
  return cell;
}

/// Hits by size, then by tenant if `tenants` is not empty.
std::vector<Volume> hits_in_one_cache(const Workload& workload,
                                      std::span<const std::uint64_t> sizes,
                                      std::span<const TenantId> tenants, Bypass bypass,
                                      const Execution& execution) {
  const std::size_t rows = tenants.empty() ? 1 : workload.objects.tenant_names.size();
  std::vector<Volume> hits(sizes.size() * rows);
  Ladder ladder(sizes, bypass, object_set_of(workload.objects));
  std::vector<std::vector<Reuse>> scratch(std::min(thread_count(), sizes.size()));
  std::vector<Reuse> reuses;
  const auto take = [&](std::size_t size, std::span<const Reuse> found) {
    if (tenants.empty()) {
      hits[size] += volume_of(found);
      return;
    }
    for (const Reuse& hit : found) hits[(size * rows) + tenants[hit.object]] += {1, hit.size};
  };
  for_each_run(workload, execution, [&](const AccessRun& run) {
    ladder.finder().find(run, reuses);
    parallel_tasks(scratch.size(), [&](std::size_t task) {
      ladder.descend(reuses, task, scratch.size(), scratch[task], take);
    });
  });
  return hits;
}

std::vector<Volume> hits_in_own_caches(const Workload& workload,
                                       std::span<const std::uint64_t> sizes, Bypass bypass,
                                       const Execution& execution) {
  const TenantStreams streams(workload);
  std::vector<Volume> hits(sizes.size() * streams.tenants());
  std::vector<Ladder> ladders;
  ladders.reserve(streams.tenants());
  for (TenantId tenant = 0; tenant < streams.tenants(); ++tenant) {
    ladders.emplace_back(sizes, bypass, streams.objects_of(tenant));
  }
  streams.replay(execution, [&](TenantId tenant, const AccessRun& run) {
    std::vector<Reuse> reuses;
    ladders[tenant].finder().find(run, reuses);
    ladders[tenant].descend(reuses, 0, 1, reuses, [&](std::size_t size, auto found) {
      hits[(size * streams.tenants()) + tenant] += volume_of(found);
    });
  });
  return hits;
}

}  // namespace

std::vector<Volume> belady_hits(const Workload& workload, std::span<const std::uint64_t> sizes,
                                TenantView view, Bypass bypass, const Execution& execution) {
  if (view == TenantView::alone) return hits_in_own_caches(workload, sizes, bypass, execution);
  return hits_in_one_cache(workload, sizes, rows_of_objects(workload.objects, view), bypass,
                           execution);
}

}  // namespace cachescope
