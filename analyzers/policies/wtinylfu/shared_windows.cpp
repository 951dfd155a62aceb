#include <algorithm>
#include <bit>
#include <vector>

#include "analyzers/policies/wtinylfu.hpp"
#include "analyzers/policies/wtinylfu/logged_window.hpp"
#include "analyzers/policies/wtinylfu/lone_window.hpp"

namespace cachescope {
namespace {

using Sketch = simd::CountMinSketch;
using Members = std::span<const Configuration* const>;

std::vector<Sketch::Lane> lanes_for(Members members) {
  std::vector<Sketch::Lane> lanes;
  for (const Configuration* each : members) {
    const Sketch::Lane lane = sketch_lane(*each);
    if (std::ranges::count(lanes, lane) > 0) continue;
    lanes.push_back(lane);
  }
  return lanes;
}

template <class Visit>
void for_each_bit(unsigned bits, Visit visit) {
  for (; bits != 0; bits &= bits - 1) visit(static_cast<unsigned>(std::countr_zero(bits)));
}

/// Fixed configurations of one size, up to eight for each bank.
///
/// A sketch depends on the requests and not on the cache's contents, so they share one, with a lane
/// for each increment and ageing period. They also share one recency order, which holds their
/// windows and protected segments. Only a miss or a hit in probation then costs anything per
/// configuration.
template <class Item, unsigned Banks>
class SharedWindows final : public WindowGroup {
 public:
  SharedWindows(const CacheSetup& setup, Members members)
      : SharedWindows(setup, members, lanes_for(members)) {}

  void run(const RequestBlock& block, std::span<HitMask> hits) override {
    is_large_ ? serve<true>(block, hits) : serve<false>(block, hits);
  }
  std::uint64_t occupancy(std::size_t member) const override {
    return caches_[member].window_weight + caches_[member].main_weight;
  }
  bool holds(ObjectId object) const override { return log_.is_listed(object); }

 private:
  using Entry = Fingerprinted<Item>;
  using Log = SharedRecencyLog<Entry, Banks>;
  using Index = typename Log::Index;
  using State = LoggedWindowState<Item, Banks>;
  static constexpr unsigned window = State::window;
  static constexpr unsigned protect = State::protect;
  static constexpr unsigned probation = State::probation;

  /// Up to here the sketch and the log stay in the CPU's cache, and prefetching them only costs.
  static constexpr std::uint64_t most_small_counters = 1 << 19;

  SharedWindows(const CacheSetup& setup, Members members, const std::vector<Sketch::Lane>& lanes)
      : sketch_(sketch_width(setup), lanes),
        log_(setup.objects.count()),
        all_caches_((1U << members.size()) - 1),
        is_large_(sketch_.counters_per_lane() * lanes.size() > most_small_counters),
        draws_{.seed = setup.seed} {
    for (const Configuration* each : members) {
      const auto lane = std::ranges::find(lanes, sketch_lane(*each));
      caches_.push_back({static_cast<unsigned>(caches_.size()), window_limits(setup, *each),
                         sketch_.lane(static_cast<std::size_t>(lane - lanes.begin()))});
      caches_.back().requests = &requests_;
    }
  }

  template <bool Prefetches>
  [[gnu::flatten, gnu::noinline]] void serve(const RequestBlock& block, std::span<HitMask> hits) {
    const RequestBlock requests = block;  // a local copy cannot alias the caches' state
    for (std::size_t index = 0; index < requests.length(); ++index) {
      if (const std::size_t ahead = index + prefetch_distance; ahead < requests.length()) {
        log_.prefetch_place(requests.object[ahead]);
        if constexpr (Prefetches) {
          log_.prefetch_bits(requests.object[ahead - prefetch_distance / 2]);
          sketch_.lane().prefetch(requests.fingerprint[ahead]);
        }
      }
      hits[index] = access<Prefetches>({Item::at(requests, index), requests.fingerprint[index]});
    }
  }

  template <bool Prefetches>
  HitMask access(Entry entry) {
    if (log_.is_full()) [[unlikely]]
      compact();
    ++requests_;
    const auto held = log_.take(entry.id);
    const unsigned hits = held[window] | held[protect] | held[probation];
    const unsigned misses = all_caches_ & ~hits;
    const Index index =
        log_.append(entry, {held[window] | misses, held[protect] | held[probation], 0});
    const bool has_aged = sketch_.add(entry.fingerprint);
    if (has_aged || draws_.is_lucky_request(requests_)) [[unlikely]] {
      for (State& cache : caches_) cache.lower_bar();
    }

    // Whether a candidate passes the bar cannot be predicted. So all caches find that out before
    // any acts on it, and the loads of one overlap with those of the next.
    unsigned contending = 0;
    for_each_bit(misses, [&](unsigned number) {
      contending |= (member<Prefetches>(number).miss({entry, index}) ? 1U : 0U) << number;
    });
    for_each_bit(contending,
                 [&](unsigned number) { member<Prefetches>(number).offer_candidate(); });
    for_each_bit(held[probation],
                 [&](unsigned number) { member<Prefetches>(number).promote(entry); });
    return static_cast<HitMask>(hits);
  }

  template <bool Prefetches>
  LoggedWindow<Item, Prefetches, Banks> member(unsigned number) {
    return {log_, caches_[number]};
  }

  [[gnu::noinline]] void compact() {
    const Buffer<Index>& renumbered = log_.compact();
    for (State& cache : caches_) cache.renumber(renumbered);
  }

  Sketch sketch_;
  Log log_;
  unsigned all_caches_;
  bool is_large_;
  Duel draws_;
  std::uint64_t requests_ = 0;
  std::vector<State> caches_;
};

template <class Item>
std::unique_ptr<WindowGroup> make_shared_windows(const CacheSetup& setup, Members members) {
  static_assert(WindowGroup::most_members <= SharedRecencyLog<Item, 2>::most_caches);
  if (members.size() <= SharedRecencyLog<Item>::most_caches)
    return std::make_unique<SharedWindows<Item, 1>>(setup, members);
  return std::make_unique<SharedWindows<Item, 2>>(setup, members);
}

}  // namespace

std::unique_ptr<WindowGroup> make_window_group(const CacheSetup& setup, Members members) {
  if (setup.dynamics.has_changes) return make_separate_windows(setup, members);
  if (setup.unit == Unit::bytes) return make_shared_windows<SizedItem>(setup, members);
  return make_shared_windows<CountedItem>(setup, members);
}

}  // namespace cachescope
