#include "analyzers/policies/wtinylfu.hpp"

#include <bit>
#include <vector>

#include "analyzers/structures/fifo_queue.hpp"
#include "analyzers/structures/shared_recency_log.hpp"

namespace cachescope {
namespace {

using Sketch = simd::CountMinSketch;
using Members = std::span<const Configuration* const>;

std::vector<Sketch::Lane> lanes_for(Members members) {
  std::vector<Sketch::Lane> lanes;
  for (const Configuration* member : members) {
    const auto increment = static_cast<std::uint8_t>(member->count("increment"));
    if (std::ranges::count(lanes, increment, &Sketch::Lane::increment) > 0) continue;
    lanes.push_back({.increment = increment, .tallies_every_request = increment > 1});
  }
  return lanes;
}

/// Up to eight fixed configurations of one size, with the rules of `WindowedCache`.
///
/// A sketch depends on the requests and not on the cache's contents, so they share one, with a lane
/// for each increment. They also share one recency order, which holds their windows and protected
/// segments. Only a miss or a hit in probation then costs anything per configuration.
template <class Item>
class SharedWindows final : public WindowGroup {
 public:
  SharedWindows(const CacheSetup& setup, Members members)
      : SharedWindows(setup, members, lanes_for(members)) {}

  [[gnu::flatten]] void run(const RequestBlock& block, std::span<HitMask> hits) override {
    const RequestBlock requests = block;  // a local copy cannot alias the caches' state
    const Sketch::View view = sketch_.lane();
    for (std::size_t index = 0; index < requests.length(); ++index) {
      if (const std::size_t ahead = index + prefetch_distance; ahead < requests.length()) {
        log_.prefetch_place(requests.object[ahead]);
        log_.prefetch_bits(requests.object[ahead - prefetch_distance / 2]);
        view.prefetch(requests.fingerprint[ahead]);
      }
      hits[index] = access({Item::at(requests, index), requests.fingerprint[index]});
    }
  }
  std::uint64_t occupancy(std::size_t member) const override {
    return caches_[member].window_weight + caches_[member].main_weight;
  }
  bool holds(ObjectId object) const override { return log_.is_listed(object); }

 private:
  using Entry = Fingerprinted<Item>;
  using Log = SharedRecencyLog<Entry>;
  using Index = typename Log::Index;
  enum : unsigned { window, protect, probation };

  /// Probation is ordered by arrival, not by recency. An entry is void once the log has lost its
  /// bit.
  struct OnProbation {
    Index index;
    std::uint32_t fingerprint;
  };

  struct Cache {
    unsigned number;
    WindowLimits limits;
    FrequencyJudge judge;
    typename Log::Cursor window_cursor{number};
    typename Log::Cursor protected_cursor{number};
    std::uint64_t window_weight = 0;
    std::uint64_t main_weight = 0;
    std::uint64_t protected_weight = 0;
    FifoQueue<OnProbation> arrivals;
  };

  SharedWindows(const CacheSetup& setup, Members members, const std::vector<Sketch::Lane>& lanes)
      : sketch_(sketch_width(setup), lanes),
        log_(setup.objects.count()),
        all_caches_((1U << members.size()) - 1) {
    for (const Configuration* member : members) {
      const auto lane =
          std::ranges::find(lanes, member->count("increment"), &Sketch::Lane::increment);
      caches_.push_back({static_cast<unsigned>(caches_.size()),
                         {setup.capacity, member->number("window"), member->number("protected")},
                         {sketch_.lane(static_cast<std::size_t>(lane - lanes.begin()))}});
    }
  }

  HitMask access(Entry entry) {
    sketch_.add(entry.fingerprint);
    if (log_.is_full()) [[unlikely]]
      compact();
    const auto held = log_.take(entry.id);
    const unsigned hits = held[window] | held[protect] | held[probation];
    const unsigned misses = all_caches_ & ~hits;
    const Index index =
        log_.append(entry, {held[window] | misses, held[protect] | held[probation], 0});
    for (unsigned rest = misses; rest != 0; rest &= rest - 1) {
      enter_window(caches_[std::countr_zero(rest)], index, entry);
    }
    for (unsigned rest = held[probation]; rest != 0; rest &= rest - 1) {
      promote(caches_[std::countr_zero(rest)], entry);
    }
    return static_cast<HitMask>(hits);
  }

  void enter_window(Cache& cache, Index index, Entry entry) {
    if (entry.size() > cache.limits.window) [[unlikely]] {
      log_.toggle(window, cache.number, index);
      offer(cache, index);
      return;
    }
    for (cache.window_weight += entry.size(); cache.window_weight > cache.limits.window;) {
      const Index candidate = log_.pop(window, cache.window_cursor);
      cache.window_weight -= log_[candidate].size();
      cache.judge.prefetch(log_.upcoming(window, cache.window_cursor).fingerprint);
      offer(cache, candidate);
    }
  }

  void promote(Cache& cache, Entry entry) {
    for (cache.protected_weight += entry.size(); cache.protected_weight > cache.limits.protect;) {
      const Index demoted = log_.pop(protect, cache.protected_cursor);
      cache.protected_weight -= log_[demoted].size();
      put_on_probation(cache, demoted);
    }
  }

  void put_on_probation(Cache& cache, Index index) {
    log_.toggle(probation, cache.number, index);
    cache.arrivals.push({index, log_[index].fingerprint});
  }

  void offer(Cache& cache, Index index) {
    const Entry candidate = log_[index];
    if (candidate.size() > cache.limits.main) return;
    while (cache.main_weight + candidate.size() > cache.limits.main) {
      if (!displace_victim(cache, candidate.fingerprint)) return;
    }
    cache.main_weight += candidate.size();
    put_on_probation(cache, index);
  }

  /// One duel. Evicts the victim if the candidate wins.
  bool displace_victim(Cache& cache, std::uint32_t candidate) {
    FifoQueue<OnProbation>& arrivals = cache.arrivals;
    while (!arrivals.empty() && !log_.holds(probation, cache.number, arrivals.oldest().index)) {
      next_arrival(cache);
    }
    if (arrivals.empty()) [[unlikely]] {
      const Entry victim = log_[log_.oldest(protect, cache.protected_cursor)];
      if (!cache.judge.admits(candidate, victim.fingerprint)) return false;
      log_.pop(protect, cache.protected_cursor);
      cache.protected_weight -= victim.size();
      cache.main_weight -= victim.size();
      return true;
    }
    if (!cache.judge.admits(candidate, arrivals.oldest().fingerprint)) return false;
    const Index victim = next_arrival(cache);
    log_.toggle(probation, cache.number, victim);
    cache.main_weight -= log_[victim].size();
    return true;
  }

  Index next_arrival(Cache& cache) {
    cache.judge.prefetch(cache.arrivals.upcoming().fingerprint);
    log_.prefetch_bits_at(cache.arrivals.upcoming().index);
    return cache.arrivals.pop().index;
  }

  [[gnu::noinline]] void compact() {
    const Buffer<Index>& renumbered = log_.compact();
    for (Cache& cache : caches_) {
      cache.window_cursor.word = cache.protected_cursor.word = 0;
      cache.arrivals.retain([&](OnProbation& arrival) {
        arrival.index = renumbered[arrival.index];
        return arrival.index != 0;
      });
    }
  }

  Sketch sketch_;
  Log log_;
  unsigned all_caches_;
  std::vector<Cache> caches_;
};

}  // namespace

std::unique_ptr<WindowGroup> make_window_group(const CacheSetup& setup, Members members) {
  if (setup.unit == Unit::bytes) return std::make_unique<SharedWindows<SizedItem>>(setup, members);
  return std::make_unique<SharedWindows<CountedItem>>(setup, members);
}

std::uint64_t sketch_width(const CacheSetup& setup) {
  return std::max<std::uint64_t>(1, share_of(std::bit_ceil(setup.full_entries), setup.rate));
}

PolicyInfo wtinylfu_policy() {
  return {.name = "wtinylfu",
          .summary = "An LRU window ahead of a main part that admits by estimated frequency",
          .paper = "Einziger, Friedman and Manes, ACM Transactions on Storage 2017",
          .parameters = {{.name = "window",
                          .default_value = "1%",
                          .help = "Share of the window",
                          .splits_cache = true},
                         {.name = "increment",
                          .kind = Parameter::Kind::count,
                          .default_value = "1",
                          .help = "What a request adds to the sketch; more forgets sooner",
                          .lowest = 1,
                          .highest = Sketch::largest_count},
                         {.name = "protected",
                          .default_value = "80%",
                          .help = "Share of the main part for objects that were hit there"}},
          .simulate = make_window_group,
          .cost = {.per_resident = 128},
          .most_members = SharedRecencyLog<CountedItem>::most_caches,
          .grouped_by = "increment",
          .needs_fingerprints = true,
          // One strong victim stops all admission, and a full cache meets more of them.
          .scaling_bias = 0.04};
}

}  // namespace cachescope
