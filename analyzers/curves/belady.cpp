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
      : grace_(bypass == Bypass::no && size > 0 ? 1 : 0),
        unused_(size - grace_),
        holds_all_(size >= objects) {}

  /// Copies the reuses that hit to `hits`, which may be where they are, and passes the others to
  /// `miss`.
  template <class Miss>
  std::span<const Reuse> keep_hits(std::span<const Reuse> reuses, Reuse* hits, Miss miss) {
    constexpr std::ptrdiff_t lookahead = 16;
    if (holds_all_ || reuses.empty()) return reuses;
    // In locals, which the stores to the bitmaps cannot alias.
    PositionSet free_since = std::move(free_since_);
    const std::uint64_t grace = grace_;
    free_since.reserve(reuses.back().end);
    Reuse* next_hit = hits;
    for (const Reuse& reuse : reuses) {
      free_since.prefetch((&reuse)[std::min(lookahead, &reuses.back() - &reuse)].start);
      if (reuse.start + grace != reuse.end) {
        if (!free_since.remove_at_most(reuse.start + grace) && !take_unused()) {
          miss(reuse);
          continue;
        }
        free_since.add(reuse.end);
      }
      *next_hit++ = reuse;
    }
    free_since_ = std::move(free_since);
    return {hits, next_hit};
  }

 private:
  bool take_unused() {
    if (unused_ == 0) return false;
    --unused_;
    return true;
  }

  std::uint64_t grace_;
  std::uint64_t unused_;
  bool holds_all_;
  PositionSet free_since_;
};

/// Caches that see one stream of reuses. What misses at one size misses at all smaller ones and
/// leaves them unchanged, so each size sees only the hits of a larger one.
class Ladder {
 public:
  /// Takes every `stride`-th of the ascending `sizes`, from the `skip`-th largest down.
  Ladder(std::span<const std::uint64_t> sizes, std::size_t skip, std::size_t stride, Bypass bypass,
         std::size_t objects, std::size_t rows)
      : rows_(rows) {
    for (; skip < sizes.size(); skip += stride) {
      const std::size_t index = sizes.size() - 1 - skip;
      rungs_.push_back({index, OptimalCache(sizes[index], bypass, objects)});
    }
    ends_.resize((rungs_.size() + 1) * rows);
  }

  /// `row_of` is by object, and empty where there is one row. `scratch` may hold the reuses.
  void descend(std::span<const Reuse> reuses, std::span<const TenantId> row_of,
               std::vector<Reuse>& scratch) {
    if (scratch.size() < reuses.size()) scratch.resize(reuses.size());
    Volume* ends = ends_.data();
    const auto stop = [&](const Reuse& reuse) {
      ends[row_of.empty() ? 0 : row_of[reuse.object]] += {1, reuse.size};
    };
    for (Rung& rung : rungs_) {
      reuses = rung.cache.keep_hits(reuses, scratch.data(), stop);
      ends += rows_;
    }
    std::ranges::for_each(reuses, stop);
  }

  /// Sets hits[size index × `row_length` + row] for its sizes.
  void report(Volume* hits, std::size_t row_length) const {
    for (std::size_t row = 0; row < rows_; ++row) {
      Volume further;
      for (std::size_t rung = rungs_.size(); rung-- > 0;) {
        further += ends_[((rung + 1) * rows_) + row];
        hits[(rungs_[rung].size_index * row_length) + row] = further;
      }
    }
  }

 private:
  struct Rung {
    std::size_t size_index;
    OptimalCache cache;
  };

  std::size_t rows_;
  std::vector<Rung> rungs_;
  /// Reuses by the first rung at which they miss, or none, then by row.
  std::vector<Volume> ends_;
};

/// Hits by size, then by the rows of the view.
std::vector<Volume> hits_in_one_cache(const Workload& workload,
                                      std::span<const std::uint64_t> sizes, TenantView view,
                                      Bypass bypass, const Execution& execution) {
  const Objects& objects = workload.objects;
  const std::size_t rows = row_count(objects, view);
  const std::size_t tasks = std::min(thread_count(), sizes.size());
  std::vector<Ladder> ladders;
  ladders.reserve(tasks);
  for (std::size_t task = 0; task < tasks; ++task) {
    ladders.emplace_back(sizes, task, tasks, bypass, objects.count(), rows);
  }
  std::vector<std::vector<Reuse>> scratch(tasks);
  share_reuses(workload, execution, tasks, [&](std::size_t task, std::span<const Reuse> reuses) {
    // In parts, which stay in the CPU's cache from one size to the next.
    constexpr std::size_t part = 1 << 13;
    for (std::size_t first = 0; first < reuses.size(); first += part) {
      ladders[task].descend(reuses.subspan(first, std::min(part, reuses.size() - first)),
                            rows_of_objects(objects, view), scratch[task]);
    }
  });
  std::vector<Volume> hits(sizes.size() * rows);
  for (const Ladder& ladder : ladders) ladder.report(hits.data(), rows);
  return hits;
}

std::vector<Volume> hits_in_own_caches(const Workload& workload,
                                       std::span<const std::uint64_t> sizes, Bypass bypass,
                                       const Execution& execution) {
  const TenantStreams streams(workload);
  std::vector<std::pair<ReuseFinder, Ladder>> tenants;
  tenants.reserve(streams.tenants());
  for (TenantId tenant = 0; tenant < streams.tenants(); ++tenant) {
    const ObjectSet objects = streams.objects_of(tenant);
    tenants.emplace_back(ReuseFinder(objects), Ladder(sizes, 0, 1, bypass, objects.count, 1));
  }
  streams.replay(execution, [&](TenantId tenant, const AccessRun& run) {
    auto& [finder, ladder] = tenants[tenant];
    std::vector<Reuse> reuses;
    finder.find(run, reuses);
    ladder.descend(reuses, {}, reuses);
  });
  std::vector<Volume> hits(sizes.size() * tenants.size());
  for (std::size_t tenant = 0; tenant < tenants.size(); ++tenant) {
    tenants[tenant].second.report(hits.data() + tenant, tenants.size());
  }
  return hits;
}

}  // namespace

std::vector<Volume> belady_hits(const Workload& workload, std::span<const std::uint64_t> sizes,
                                TenantView view, Bypass bypass, const Execution& execution) {
  if (view == TenantView::alone) return hits_in_own_caches(workload, sizes, bypass, execution);
  return hits_in_one_cache(workload, sizes, view, bypass, execution);
}

}  // namespace cachescope
