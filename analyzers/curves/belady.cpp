#include "analyzers/curves/belady.hpp"

#include <algorithm>
#include <array>

#include "analyzers/curves/tenant_streams.hpp"
#include "analyzers/structures/bit_ranks.hpp"
#include "simd/free_places.hpp"
#include "support/error.hpp"
#include "support/parallel.hpp"
#include "support/prefetch.hpp"

namespace cachescope {
namespace {

using simd::FreePlaces;
using simd::Slot;

/// Where an access is counted, and with what size. Any column may be empty.
struct Ledger {
  std::span<const TenantId> row_of_object;
  std::span<const std::uint64_t> size_of_object;
  /// For the accesses of one run. It goes before the objects' sizes.
  std::span<const std::uint64_t> size_of_access;
};

/// Belady's optimum at several sizes, without looking ahead. A reuse is the time from one access of
/// an object to its next. Reuses come in the order in which they end, and each takes the place in
/// the cache that fell free last before its start, if any did. This greedy interval scheduling
/// gives the very hits of evicting the object whose next use is farthest.
class OptimalCaches {
 public:
  /// At most `FreePlaces::most_pools` ascending sizes.
  OptimalCaches(std::span<const std::uint64_t> sizes, Bypass bypass, std::size_t objects,
                std::size_t rows)
      : grace_(bypass == Bypass::no ? 1 : 0),
        rows_(rows),
        sizes_(sizes.size()),
        first_pool_(std::ranges::upper_bound(sizes, 0U) - sizes.begin()),
        pools_(std::ranges::lower_bound(sizes.subspan(first_pool_), objects) -
               sizes.subspan(first_pool_).begin()),
        places_(places_for(sizes.subspan(first_pool_, pools_), objects)),
        starts_(objects),
        reuses_((pools_ + 2) * rows) {}

  void serve(const AccessRun& run, Ledger ledger) {
    for (std::size_t done = 0; done < run.size();) {
      if (places_.room() == 0) compact();
      const std::size_t count = std::min({part, places_.room(), run.size() - done});
      serve_part(run.part(done, count), ledger);
      if (!ledger.size_of_access.empty())
        ledger.size_of_access = ledger.size_of_access.subspan(count);
      done += count;
    }
  }

  /// Sets hits[size index × `row_length` + row].
  void report(Volume* hits, std::size_t row_length) const {
    for (std::size_t row = 0; row < rows_; ++row) {
      Volume sum;
      for (std::size_t size = first_pool_; size < sizes_; ++size) {
        const std::size_t pool = size - first_pool_;
        if (pool <= pools_) sum += reuses_[((1 + pools_ - pool) * rows_) + row];
        hits[(size * row_length) + row] = sum;
      }
    }
  }

 private:
  static constexpr std::size_t part = 2048;

  FreePlaces places_for(std::span<const std::uint64_t> sizes, std::size_t objects) const {
    constexpr std::size_t most_slots = 4'000'000'000;
    if (!sizes.empty() && sizes.back() > most_slots / 4 * 3)
      throw Error(
          "the optimum of a cache of more than 3 billion objects must be run with --sample");
    std::vector<std::uint64_t> places(sizes.begin(), sizes.end());
    for (std::uint64_t& count : places) count -= grace_;
    return {places, std::min((4 * objects) + 1024, most_slots)};
  }

  void serve_part(const AccessRun run, const Ledger ledger) {
    constexpr std::size_t lookahead = 32;
    const auto soon = [&](std::size_t at) {
      return run.object[std::min(at + lookahead, run.size() - 1)];
    };
    std::array<Slot, part> starts;
    std::array<FreePlaces::Level, part> kinds;
    std::array<FreePlaces::Level, part> placed;
    Slot* const start_of = starts_.data();
    const Slot grace = grace_;
    const std::size_t all_pools = pools_;
    Slot now = places_.next();
    for (std::size_t at = 0; at < run.size(); ++at, ++now) {
      prefetch_line(start_of + soon(at));
      // A stale or uncounted access gains nothing, and ends no reuse.
      const Slot start = std::exchange(start_of[run.object[at]], now + grace) * run.can_hit(at);
      const bool needs_no_place = start == now;
      starts[at] = needs_no_place ? simd::no_slot : start;
      kinds[at] = (start != simd::no_slot ? 1 : 0) + (needs_no_place ? all_pools : 0);
    }
    places_.schedule({starts.data(), run.size()}, placed.data());

    Volume* const reuses = reuses_.data();
    const std::size_t rows = rows_;
    for (std::size_t at = 0; at < run.size(); ++at) {
      const ObjectId object = run.object[at];
      std::uint64_t size = 0;
      if (!ledger.size_of_access.empty()) {
        size = ledger.size_of_access[at];
      } else if (!ledger.size_of_object.empty()) {
        prefetch_line(&ledger.size_of_object[soon(at)]);
        size = ledger.size_of_object[object];
      }
      const std::size_t row = ledger.row_of_object.empty() ? 0 : ledger.row_of_object[object];
      reuses[((kinds[at] + placed[at]) * rows) + row] += {1, size};
    }
  }

  void compact() {
    const Slot now = places_.next();
    const BitRanks ranks(places_.compact());
    for (Slot& start : starts_) {
      if (start == now) [[unlikely]] {
        start = places_.next();
      } else {
        start = ranks.before(start + 1) + (start != simd::no_slot ? FreePlaces::dawn : 0);
      }
    }
  }

  /// Without bypass one place is for the object in hand, which thus needs no other at either end.
  Slot grace_;
  std::size_t rows_;
  std::size_t sizes_;
  /// Sizes that hold nothing or everything need no pool of places.
  std::size_t first_pool_;
  std::size_t pools_;
  FreePlaces places_;
  /// By object, the slot from which its next reuse needs a place.
  Buffer<Slot> starts_;
  /// Accesses that are no reuses, then reuses by the number of pools that hit them; each by row.
  std::vector<Volume> reuses_;
};

/// The sizes, split among as few `OptimalCaches` as can take them.
std::vector<OptimalCaches> caches_for(std::span<const std::uint64_t> sizes, Bypass bypass,
                                      std::size_t objects, std::size_t rows) {
  std::vector<OptimalCaches> groups;
  for (std::size_t first = 0; first < sizes.size(); first += FreePlaces::most_pools) {
    const std::size_t count = std::min(FreePlaces::most_pools, sizes.size() - first);
    groups.emplace_back(sizes.subspan(first, count), bypass, objects, rows);
  }
  return groups;
}

void report(std::span<const OptimalCaches> groups, Volume* hits, std::size_t row_length) {
  for (std::size_t group = 0; group < groups.size(); ++group)
    groups[group].report(hits + (group * FreePlaces::most_pools * row_length), row_length);
}

/// Hits by size, then by the rows of the view.
std::vector<Volume> hits_in_one_cache(const Workload& workload,
                                      std::span<const std::uint64_t> sizes, TenantView view,
                                      Bypass bypass, const Execution& execution) {
  const Objects& objects = workload.objects;
  const std::size_t rows = row_count(objects, view);
  std::vector<OptimalCaches> groups = caches_for(sizes, bypass, objects.count(), rows);
  Ledger ledger{rows_of_objects(objects, view), objects.size.span(), workload.changes.size.span()};
  for_each_run(workload, execution, [&](const AccessRun& run) {
    parallel_tasks(groups.size(), [&](std::size_t group) { groups[group].serve(run, ledger); });
    if (!ledger.size_of_access.empty())
      ledger.size_of_access = ledger.size_of_access.subspan(run.size());
  });
  std::vector<Volume> hits(sizes.size() * rows);
  report(groups, hits.data(), rows);
  return hits;
}

std::vector<Volume> hits_in_own_caches(const Workload& workload,
                                       std::span<const std::uint64_t> sizes, Bypass bypass,
                                       const Execution& execution) {
  const TenantStreams streams(workload);
  std::vector<std::vector<OptimalCaches>> tenants;
  tenants.reserve(streams.tenants());
  for (TenantId tenant = 0; tenant < streams.tenants(); ++tenant)
    tenants.push_back(caches_for(sizes, bypass, streams.objects_of(tenant).count, 1));
  streams.replay(execution, [&](TenantId tenant, const AccessRun& run) {
    for (OptimalCaches& group : tenants[tenant])
      group.serve(run, {.size_of_object = streams.objects_of(tenant).size});
  });
  std::vector<Volume> hits(sizes.size() * tenants.size());
  for (std::size_t tenant = 0; tenant < tenants.size(); ++tenant)
    report(tenants[tenant], hits.data() + tenant, tenants.size());
  return hits;
}

}  // namespace

std::size_t belady_sizes_per_pass(std::size_t objects, std::uint64_t memory) {
  constexpr std::uint64_t bytes_per_object = 10;
  return FreePlaces::most_pools *
         std::clamp<std::uint64_t>(memory / (1 + (bytes_per_object * objects)), 1, thread_count());
}

std::vector<Volume> belady_hits(const Workload& workload, std::span<const std::uint64_t> sizes,
                                TenantView view, Bypass bypass, const Execution& execution) {
  if (view == TenantView::alone) return hits_in_own_caches(workload, sizes, bypass, execution);
  return hits_in_one_cache(workload, sizes, view, bypass, execution);
}

}  // namespace cachescope
