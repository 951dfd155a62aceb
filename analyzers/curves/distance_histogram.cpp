#include "analyzers/curves/distance_histogram.hpp"

#include <algorithm>
#include <array>

#include "analyzers/curves/buckets.hpp"
#include "analyzers/curves/octave_stack.hpp"
#include "analyzers/curves/tenant_streams.hpp"
#include "support/parallel.hpp"
#include "support/prefetch.hpp"

namespace cachescope {
namespace {

/// Adds requests to a histogram. `tenants` is empty where they all go to its first row.
struct Counter {
  const Buckets& buckets;
  std::span<const TenantId> tenants;
  Volume* histogram;

  void operator()(const AccessRun& run, std::span<const Distance> distances,
                  std::span<const std::uint64_t> sizes) const {
    if (run.is_warmup) return;
    if (!run.flags.empty() || !tenants.empty()) {
      add_in_general(run, distances, sizes);
    } else if (sizes.empty()) {
      add_unsized(distances);
    } else {
      add_sized(distances, sizes);
    }
  }

  /// In two loops, so that no count waits to learn which cell the one before it goes to.
  void add_unsized(std::span<const Distance> distances) const {
    std::array<std::uint32_t, RecencyStack::batch> cells;
    for (std::size_t at = 0; at < distances.size(); ++at)
      cells[at] = static_cast<std::uint32_t>(buckets.of(distances[at]));
    for (const std::uint32_t cell : std::span(cells).first(distances.size()))
      ++histogram[cell].requests;
  }

  /// Misses are summed apart: in a small cache most requests would wait for that one cell.
  void add_sized(std::span<const Distance> distances, std::span<const std::uint64_t> sizes) const {
    std::array<std::uint16_t, RecencyStack::batch> reused;
    std::size_t count = 0;
    std::uint64_t other_bytes = 0;
    for (std::size_t at = 0; at < distances.size(); ++at) {
      reused[count] = static_cast<std::uint16_t>(at);
      count += distances[at] != never_hits ? 1 : 0;
      other_bytes += sizes[at];
    }
    for (const std::size_t at : std::span(reused).first(count)) {
      histogram[buckets.of(distances[at])] += {1, sizes[at]};
      other_bytes -= sizes[at];
    }
    histogram[buckets.count() - 1] += {distances.size() - count, other_bytes};
  }

  /// Short loops without branches, so that their cache misses overlap.
  void add_in_general(const AccessRun& run, std::span<const Distance> distances,
                      std::span<const std::uint64_t> sizes) const {
    std::array<Volume*, RecencyStack::batch> cells;
    const std::size_t count = distances.size();
    for (std::size_t at = 0; at < count; ++at) cells[at] = histogram + buckets.of(distances[at]);
    Volume uncounted;
    for (std::size_t at = 0; at < run.flags.size(); ++at) {
      cells[at] = run.flags[at] == 0 ? cells[at] : histogram + buckets.count() - 1;
    }
    if (!tenants.empty()) {
      constexpr std::size_t lookahead = 32;
      const std::size_t row_length = buckets.count();
      for (std::size_t at = 0; at < count; ++at) {
        prefetch_line(&tenants[run.object[std::min(at + lookahead, count - 1)]]);
        cells[at] += tenants[run.object[at]] * row_length;
      }
    }
    for (std::size_t at = 0; at < run.flags.size(); ++at) {
      cells[at] = run.is_counted(at) ? cells[at] : &uncounted;
    }
    for (std::size_t at = 0; at < count; ++at) {
      *cells[at] += {1, sizes.empty() ? 0 : sizes[at]};
    }
  }
};

/// A column may be a mapped file, whose small pages make each random read miss the TLB.
Buffer<TenantId> on_huge_pages(std::span<const TenantId> column) {
  Buffer<TenantId> copy(column.size());
  std::ranges::copy(column, copy.begin());
  return copy;
}

/// Keeps the first sight of each object.
class DistinctObjects {
 public:
  explicit DistinctObjects(std::size_t objects) : seen_((objects + 63) / 64), list_(objects + 1) {}

  template <class Iterator>
  void add(Iterator first, const Iterator& last) {
    std::size_t count = count_;
    for (; first != last; ++first) {
      const ObjectId object = *first;
      const std::uint64_t word = seen_[object / 64];
      seen_[object / 64] = word | (std::uint64_t{1} << (object % 64));
      list_[count] = object;
      count += (~word >> (object % 64)) & 1;
    }
    count_ = count;
  }
  std::span<const ObjectId> list() const { return {list_.data(), count_}; }

 private:
  Buffer<std::uint64_t> seen_;
  Buffer<ObjectId> list_;
  std::size_t count_ = 0;
};

/// The stack that `tops` leave, the last of them uppermost.
DistinctObjects merged(std::span<const DistinctObjects> tops, std::size_t objects) {
  DistinctObjects stack(objects);
  for (std::size_t top = tops.size(); top-- > 0;) {
    stack.add(tops[top].list().begin(), tops[top].list().end());
  }
  return stack;
}

/// One per thread, as far as each has enough to do and the budget holds their stacks.
std::size_t stretch_count(const Workload& workload, Position counted, std::size_t histogram_cells,
                          Unit unit, const Execution& execution) {
  const std::size_t objects = workload.objects.count();
  const std::size_t bytes_each =
      (objects * (unit == Unit::bytes ? 40 : 16)) + (histogram_cells * sizeof(Volume));
  const std::size_t shortest =
      execution.block_requests > 0 ? execution.block_requests : std::max(objects / 2, 1UL << 16);
  return std::max<std::size_t>(
      1, std::min({thread_count(), counted / shortest, execution.memory / bytes_each}));
}

/// Threads take a stretch of time each. The stack at the start of a stretch is the objects before
/// it by recency, which a backward scan finds many times faster than their distances.
std::vector<Volume> in_one_cache(const Workload& workload, const DistanceQuery& query,
                                 const Buckets& buckets, const Execution& execution) {
  const Objects& objects = workload.objects;
  const std::size_t cells = buckets.count() * row_count(objects, query.view);
  const Position warmup = std::min(workload.warmup, workload.accesses());
  const Position counted = workload.accesses() - warmup;
  const std::size_t stretches =
      stretch_count(workload, counted, cells, query.measure.unit, execution);
  const auto start_of = [&](std::size_t stretch) {
    return warmup + (counted * stretch / stretches);
  };

  // tops[s] holds the objects accessed between the cuts s - 1 and s. Without a warm-up the first
  // stretch needs none, and its thread takes half of the second's.
  const auto cut = [&](std::size_t stretch) {
    return stretch == 0 && warmup == 0 && stretches > 1 ? start_of(1) / 2 : start_of(stretch);
  };
  std::vector<DistinctObjects> tops;
  tops.reserve(stretches);
  while (tops.size() < stretches) tops.emplace_back(objects.count());
  parallel_tasks(stretches, [&](std::size_t stretch) {
    const auto before = workload.object.span().first(cut(stretch));
    const auto since = before.subspan(stretch == 0 ? 0 : cut(stretch - 1));
    tops[stretch].add(since.rbegin(), since.rend());
  });
  execution.progress->advance(warmup);

  const auto tenants = on_huge_pages(rows_of_objects(objects, query.view));
  std::vector<Buffer<Volume>> histograms(stretches);
  parallel_tasks(stretches, [&](std::size_t stretch) {
    RecencyStack stack(object_set_of(objects), query.measure);
    if (start_of(stretch) > 0)
      stack.preload(merged(std::span(tops).first(stretch + 1), objects.count()).list());
    histograms[stretch].resize(cells);
    const Counter counter{buckets, tenants, histograms[stretch].data()};
    for_each_run(workload, start_of(stretch), start_of(stretch + 1), 1 << 20,
                 [&](const AccessRun& run) {
                   stack.access(run, counter);
                   execution.progress->advance(run.size());
                 });
  });
  std::vector<Volume> sums(cells);
  for (const Buffer<Volume>& histogram : histograms) {
    for (std::size_t cell = 0; cell < cells; ++cell) sums[cell] += histogram[cell];
  }
  return sums;
}

std::vector<Volume> in_own_caches(const Workload& workload, const DistanceQuery& query,
                                  const Buckets& buckets, const Execution& execution) {
  const TenantStreams streams(workload);
  std::vector<RecencyStack> stacks;
  stacks.reserve(streams.tenants());
  for (TenantId tenant = 0; tenant < streams.tenants(); ++tenant) {
    stacks.emplace_back(streams.objects_of(tenant), query.measure);
  }
  std::vector<Volume> histogram(streams.tenants() * buckets.count());
  streams.replay(execution, [&](TenantId tenant, const AccessRun& run) {
    stacks[tenant].access(run, Counter{buckets, {}, &histogram[tenant * buckets.count()]});
  });
  return histogram;
}

}  // namespace

std::vector<Volume> distance_histogram(const Workload& workload, const DistanceQuery& query,
                                       const Execution& execution) {
  const Buckets buckets(query.bounds);
  return query.view == TenantView::alone ? in_own_caches(workload, query, buckets, execution)
                                         : in_one_cache(workload, query, buckets, execution);
}

std::vector<Volume> octave_histogram(const Workload& workload,
                                     std::span<const std::uint64_t> bounds, TenantView view,
                                     const Execution& execution) {
  const Objects& objects = workload.objects;
  const Buckets buckets(bounds);
  const std::vector<Volume> requested = count_requests(workload, view);
  std::vector<Volume> histogram(requested.size() * buckets.count());
  for (std::size_t row = 0; row < requested.size(); ++row) {
    histogram[((row + 1) * buckets.count()) - 1] = requested[row];
  }
  const std::span<const TenantId> rows = rows_of_objects(objects, view);
  OctaveStack stack(object_set_of(objects), bounds.front(), bounds.back() + 1);
  for_each_run(workload, execution, [&](const AccessRun& run) {
    stack.access(run, [&](ObjectId object, std::uint64_t from, std::uint64_t until) {
      Volume* row = &histogram[rows.empty() ? 0 : rows[object] * buckets.count()];
      const std::uint64_t size = objects.size[object];
      row[buckets.of(from)] += {1, size};
      // Sums wrap around, so a hit that is lost again is taken off.
      row[buckets.of(until)] += {~std::uint64_t{0}, 0 - size};
    });
  });
  return histogram;
}

}  // namespace cachescope
