// The upper level's misses become a workload, so the lower level is a sweep like any other: it may
// be a curve, a group of windows or a tuner, and one run of the upper level serves them all.
#include "analyzers/aside.hpp"
#include "analyzers/levels/runs.hpp"
#include "analyzers/simulation/driven_order.hpp"
#include "analyzers/sweep/bytes_written.hpp"
#include "traces/column_writer.hpp"

namespace cachescope {
namespace {

/// Collects what passes a cache: its misses, and every write, delete and new TTL.
class Passed {
 public:
  Passed(const Workload& whole, const Execution& execution)
      : whole_(whole), execution_(execution) {}

  void add(const RequestBlock& block, std::span<const HitMask> hits) {
    kept_.resize(block.length());
    std::size_t count = 0;
    for (std::size_t index = 0; index < block.length(); ++index) {
      kept_[count] = block.start + index;
      count += hits[index] == 0 || (!block.flags.empty() && block.flags[index] != 0) ? 1 : 0;
    }
    kept_.resize(count);
    const auto kept_before = [&](Position at) {
      return static_cast<Position>(std::ranges::lower_bound(kept_, at) - kept_.begin());
    };
    warmup_ += kept_before(whole_.warmup);
    for (KeyEvent event : block.events) {
      event.before = object_.size() + kept_before(event.before);
      events_.append({&event, 1});
    }
    const Changes& changes = whole_.changes;
    copy(whole_.object, object_);
    copy(whole_.flags, flags_);
    copy(changes.size, size_);
    if (changes.deadline.empty()) return;
    copy(whole_.time, time_);
    copy(changes.deadline, deadline_);
    copy(changes.traits, traits_);
  }

  /// A first access always misses, so it has every object.
  Workload finish() {
    return {.object = object_.finish(),
            .flags = flags_.finish(),
            .time = time_.finish(),
            .warmup = warmup_,
            .objects = whole_.objects,
            .changes = {size_.finish(), deadline_.finish(), traits_.finish(), events_.finish(),
                        whole_.changes.expires_lazily}};
  }

 private:
  template <class Value>
  void copy(const Column<Value>& from, ColumnWriter<Value>& to) const {
    if (from.empty() || kept_.empty()) return;
    std::ranges::transform(kept_, to.extend(kept_.size()).begin(),
                           [&](Position at) { return from[at]; });
  }

  const Workload& whole_;
  const Execution& execution_;
  std::vector<Position> kept_;
  Position warmup_ = 0;
  ColumnWriter<ObjectId> object_{execution_};
  ColumnWriter<std::uint8_t> flags_{execution_};
  ColumnWriter<Time> time_{execution_};
  ColumnWriter<std::uint64_t> size_{execution_};
  ColumnWriter<Time> deadline_{execution_};
  ColumnWriter<std::uint8_t> traits_{execution_};
  ColumnWriter<KeyEvent> events_{execution_};
};

bool has_to_count(const Workload& workload, const BytesWritten& written,
                  const Candidate& candidate) {
  return workload.objects.has_sizes() && candidate.configuration->policy().order != nullptr &&
         !written.follow_from_misses(candidate);
}

}  // namespace

std::vector<Evaluation> evaluate_with_writes(const Workload& workload,
                                             std::span<const Candidate> candidates, bool by_tenant,
                                             const Execution& execution) {
  const BytesWritten written(workload);
  std::vector<Candidate> chosen(candidates.begin(), candidates.end());
  std::vector<Configuration> counting;
  counting.reserve(chosen.size());
  for (Candidate& candidate : chosen) {
    if (!has_to_count(workload, written, candidate)) continue;
    candidate.configuration = &counting.emplace_back(counting_writes(*candidate.configuration));
  }
  auto evaluations = Evaluator(workload, execution).evaluate(chosen, {.by_tenant = by_tenant});
  written.fill(chosen, evaluations);
  return evaluations;
}

std::vector<LevelRows> run_inclusive(const Workload& workload, const Candidate& upper,
                                     std::span<const Candidate> lowers, bool by_tenant,
                                     const Execution& execution) {
  const BytesWritten written(workload);
  const PolicyInfo& policy = upper.configuration->policy();
  const CacheSetup setup = Subject(workload).setup_for(upper.size, execution.seed);
  auto simulation = has_to_count(workload, written, upper)
                        ? simulate_driven(setup, *upper.configuration)
                        : policy.simulate(setup, {&upper.configuration, 1});
  Passed passed(workload, execution);
  const Tally tally = replay(
      workload,
      {*simulation, 1, policy.needs_fingerprints, by_tenant,
       [&](const RequestBlock& block, std::span<const HitMask> hits) { passed.add(block, hits); }},
      execution);
  Evaluation above = evaluation_of(upper, tally.of(0));
  above.details = simulation->take_details(0);
  simulation.reset();
  written.fill({&upper, 1}, {&above, 1});

  Aside aside(*execution.progress);
  Execution inner = execution;
  inner.progress = &aside;
  const Workload misses = passed.finish();
  std::vector<LevelRows> rows(lowers.size());
  for (const std::uint64_t seed : {execution.seed, execution.seed + 1}) {
    std::vector<Candidate> chosen;
    std::vector<LevelRows*> places;
    for (std::size_t index = 0; index < lowers.size(); ++index) {
      if (seed_below(upper, lowers[index], execution.seed) != seed) continue;
      chosen.push_back(lowers[index]);
      places.push_back(&rows[index]);
    }
    if (chosen.empty()) continue;
    inner.seed = seed;
    auto place = places.begin();
    for (const Evaluation& below : evaluate_with_writes(misses, chosen, by_tenant, inner))
      **place++ = stacked(above, below);
  }
  execution.progress->advance(workload.accesses() * lowers.size());
  return rows;
}

}  // namespace cachescope
