#include "analyzers/tuners/tuned_simulation.hpp"

#include <cmath>
#include <numeric>
#include <tuple>

#include "analyzers/policies/detail/frd_order.hpp"
#include "analyzers/policies/wtinylfu.hpp"
#include "analyzers/policies/wtinylfu/lone_window.hpp"
#include "analyzers/simulation/block_reader.hpp"
#include "analyzers/tuners/metadata.hpp"

namespace cachescope {
namespace {

/// Turns a share of the cache into a limit from `lowest` to `highest`, and keeps it within them.
std::uint64_t limit_for(double& share, std::uint64_t capacity, std::uint64_t lowest,
                        std::uint64_t highest) {
  const auto whole = static_cast<double>(capacity);
  share =
      std::clamp(share, static_cast<double>(lowest) / whole, static_cast<double>(highest) / whole);
  // A share that stands for a whole number of objects may have come out just below it.
  constexpr double rounding = 1e-6;
  const double limit = share * whole + rounding;
  return limit >= static_cast<double>(highest) ? highest : static_cast<std::uint64_t>(limit);
}

/// Keeps a knob within its range, and returns the nearest whole number.
template <class Whole>
Whole whole_within(double& knob, double lowest, double highest) {
  knob = std::clamp(knob, lowest, highest);
  return static_cast<Whole>(std::lround(knob));
}

double share_for(std::uint64_t limit, std::uint64_t capacity) {
  return static_cast<double>(limit) / static_cast<double>(capacity);
}

template <class Item>
class AdjustableWTinyLfu : public LoneWindow<Item> {
 public:
  AdjustableWTinyLfu(const CacheSetup& setup, const Configuration& configuration)
      : LoneWindow<Item>(setup, configuration),
        capacity_(setup.capacity),
        width_(sketch_width(setup)),
        lane_(sketch_lane(configuration)),
        tunes_increment_(knob_of(configuration) == Knob::increment) {
    take_lane(lane_);
  }

  std::uint64_t extra_bytes() const { return metadata::sketch_bytes(width_); }

  Knobs knobs() const {
    return {.window = share_for(this->window_limit(), capacity_),
            .increment = static_cast<double>(lane_.increment),
            .margin = this->margin(),
            .ageing = lane_.ageing};
  }
  /// All that `apply` can change.
  auto setting() const {
    return std::tuple(this->window_limit(), this->protected_limit(), this->margin(), lane_);
  }
  void apply(Knobs& knobs, auto evicted) {
    if (const auto share = knobs.protected_share) {
      const std::uint64_t limit = limit_for(knobs.window, capacity_, 0, capacity_);
      this->resize_parts(limit, share_of(capacity_ - limit, std::clamp(*share, 0.0, 1.0)), evicted);
    } else {
      this->resize_window(limit_for(knobs.window, capacity_, 0, this->largest_window()), evicted);
    }
    if (auto& margin = knobs.margin)
      this->set_margin(whole_within<unsigned>(*margin, 0, Sketch::largest_count));
    Sketch::Lane lane = lane_;
    lane.increment = whole_within<std::uint8_t>(knobs.increment, 1, Sketch::largest_count);
    if (auto& ageing = knobs.ageing)
      lane.ageing = whole_within<std::uint16_t>(*ageing, 1, longest_ageing);
    take_lane(lane);
  }

 private:
  using Sketch = simd::CountMinSketch;

  /// The paper's increment tuners age the sketch on every request, even at an increment of 1.
  void take_lane(Sketch::Lane lane) {
    lane.tallies_every_request = lane.increment > 1 || tunes_increment_;
    lane_ = lane;
    this->set_lane(lane);
  }

  std::uint64_t capacity_;
  std::uint64_t width_;
  Sketch::Lane lane_;
  bool tunes_increment_;
};

template <class Item>
class AdjustableFrd : public FrdOrder<Item> {
 public:
  AdjustableFrd(const CacheSetup& setup, const Configuration& configuration)
      : FrdOrder<Item>(setup, configuration), capacity_(setup.capacity) {}

  std::uint64_t extra_bytes() { return metadata::entry_bytes * this->count_marks(); }

  Knobs knobs() const { return {.filter = share_for(this->filter_limit(), capacity_)}; }
  std::uint64_t setting() const { return this->filter_limit(); }
  void apply(Knobs& knobs, auto /*evicted*/) {
    const std::uint64_t highest = std::max<std::uint64_t>(1, capacity_ - 1);
    this->set_filter_limit(limit_for(knobs.filter, capacity_, 1, highest));
  }

 private:
  std::uint64_t capacity_;
};

/// Serves requests in runs that end where the tuner decides, so that none costs a virtual call.
class TunedSimulation : public Simulation {
 public:
  void run(const RequestBlock& block, std::span<HitMask> hits) final {
    for (std::size_t begin = 0, end = 0; begin < block.length(); begin = end) {
      const bool was_full = period_.is_full;
      const bool is_counting = was_full || !schedule_.starts_when_full;
      const bool is_overdue = period_.requests >= schedule_.requests;
      end = block.length();
      if (is_counting && !is_overdue) {
        end = begin + std::min<std::uint64_t>(end - begin, schedule_.requests - period_.requests);
      }
      has_acted_ = has_moved_;
      end = serve(block, begin, end, hits,
                  !was_full    ? Until::full
                  : is_overdue ? Until::miss
                               : Until::end);
      record(block.start + begin, end - begin);
      if (is_counting) count(block.slice(begin, end - begin), hits.subspan(begin), was_full);
    }
  }

  std::any take_details(std::size_t /*member*/) final {
    TuningRecord record = {.has_acted = has_acted_};
    for (auto [sum, requests] : intervals_) {
      for (const Knob knob : all_knobs) sum[knob] /= static_cast<double>(requests);
      record.intervals.push_back(sum);
    }
    record.policy_bytes = metadata::entry_bytes + share_for(extra_bytes(), cache_.entries);
    record.tuner_bytes = share_for(tuner_->metadata_bytes(), cache_.entries);
    return record;
  }

 protected:
  enum class Until { end, full, miss };

  void start(const CacheSetup& setup, const Configuration& configuration, const TunerInfo& tuner) {
    interval_ = setup.interval;
    knobs_ = setting_ = knobs();
    cache_ = {.knob = knob_of(configuration),
              .unit = setup.unit,
              .capacity = setup.capacity,
              .full_entries = setup.full_entries,
              .sketch_width = sketch_width(setup),
              .rate = setup.rate,
              .start = knobs_,
              .dynamics = setup.dynamics};
    if (cache_.knob != Knob::filter) cache_.duel = configuration.text("duel");
    hashes_ = setup.objects.hash.span();
    seed_ = setup.seed;
    cache_.entries = cache_.scaled(static_cast<double>(setup.full_entries));
    tuner_ = tuner.make(cache_, configuration);
    reads_sketch_ = tuner_->reads_sketch();
    if (reads_sketch_ && cache_.knob == Knob::filter)
      throw UsageError(configuration.name() + ": FRD has no sketch to read; tune wtinylfu instead");
    begin_period();
  }
  void mark_full() { period_.is_full = true; }
  /// Where to note the sketch's estimates from now on, if the tuner wants them.
  std::vector<std::uint8_t>* begin_estimates() {
    estimates_.clear();
    return reads_sketch_ ? &estimates_ : nullptr;
  }

  /// Serves at least one request, and returns the index after the last.
  virtual std::size_t serve(const RequestBlock& block, std::size_t begin, std::size_t end,
                            std::span<HitMask> hits, Until until) = 0;
  virtual Knobs knobs() const = 0;
  /// Also brings the knobs within their ranges. Says whether the setting changed.
  virtual bool apply(Knobs& knobs) = 0;
  /// The policy's metadata beside its entries.
  virtual std::uint64_t extra_bytes() = 0;

 private:
  struct IntervalSum {
    Knobs sum = {.increment = 0};
    std::uint64_t requests = 0;
  };

  void begin_period() {
    period_ = {.is_full = period_.is_full};
    schedule_ = tuner_->schedule();
    schedule_.requests = std::max<std::uint64_t>(1, schedule_.requests);
  }

  void count(const RequestBlock& served, std::span<const HitMask> hits, bool was_full) {
    hits = hits.first(served.length());
    const std::uint64_t hit_count = std::accumulate(hits.begin(), hits.end(), std::uint64_t{0});
    period_.requests += hits.size();
    period_.hits += hit_count;
    if (was_full) period_.duels += hits.size() - hit_count;
    const bool has_sizes = cache_.unit == Unit::bytes;
    event_keys_.clear();
    for (const KeyEvent& event : served.events)
      event_keys_.push_back(fingerprint_of(hashes_[event.object], seed_));
    tuner_->observe({served.fingerprint, has_sizes ? served.size : served.size.first(0), hits,
                     &served, event_keys_, estimates_});

    if (period_.requests < schedule_.requests) return;
    if (schedule_.ends_at_duel && (!was_full || hits.back() != 0)) return;
    Knobs next = knobs_;
    tuner_->decide(period_, next);
    if (std::isnan(next.window + next.increment + next.filter + next.protected_share.value_or(0) +
                   next.margin.value_or(0) + next.ageing.value_or(0))) {
      throw Error("a tuner set a knob to something that is not a number");
    }
    has_moved_ |= apply(next);
    knobs_ = next;
    setting_ = knobs();
    begin_period();
  }

  void record(Position start, std::size_t requests) {
    if (interval_ == 0) return;
    intervals_.resize(start / interval_ + 1);
    IntervalSum& interval = intervals_.back();
    interval.requests += requests;
    for (const Knob knob : all_knobs) {
      interval.sum[knob] += setting_[knob] * static_cast<double>(requests);
    }
  }

  TunedCache cache_;
  std::unique_ptr<Tuner> tuner_;
  std::span<const std::uint64_t> hashes_;
  std::uint64_t seed_ = 0;
  std::vector<std::uint32_t> event_keys_;
  bool reads_sketch_ = false;
  std::vector<std::uint8_t> estimates_;
  /// A move counts as acting only once a request has been served under the new setting.
  bool has_moved_ = false;
  bool has_acted_ = false;
  Schedule schedule_;
  Period period_;
  /// As the tuner left them, fractions of an object included, and as the cache took them.
  Knobs knobs_;
  Knobs setting_;
  Position interval_ = 0;
  std::vector<IntervalSum> intervals_;
};

struct EvictionWatch : Listener {
  void on_evict(auto /*item*/) { has_evicted = true; }

  bool has_evicted = false;
};

template <template <class> class Order, class Item>
class Tuned final : public TunedSimulation {
 public:
  Tuned(const CacheSetup& setup, const Configuration& configuration, const TunerInfo& tuner)
      : capacity_(setup.capacity), cache_(setup, Order<Item>(setup, configuration)) {
    start(setup, configuration, tuner);
  }
  std::uint64_t occupancy(std::size_t /*member*/) const override { return cache_.occupancy(); }

 private:
  [[gnu::flatten]] std::size_t serve(const RequestBlock& block, std::size_t begin, std::size_t end,
                                     std::span<HitMask> hits, Until until) override {
    const RequestBlock requests = block;
    cache_.begin(requests, begin);
    cache_.listener().has_evicted = false;
    [[maybe_unused]] std::vector<std::uint8_t>* const estimates = begin_estimates();
    for (std::size_t index = begin; index < end; ++index) {
      if constexpr (requires { cache_.order().estimate(0); }) {
        if (estimates != nullptr) [[unlikely]]
          note_estimate(*estimates, requests.fingerprint[index]);
      }
      const bool is_hit = cache_.serve(requests, index);
      hits[index] = is_hit ? 1 : 0;
      if (until == Until::end || is_hit) continue;
      if (until == Until::miss) return index + 1;
      // In bytes a cache is rarely full to the last byte: it is full once it has dropped something.
      if (cache_.occupancy() >= capacity_ || cache_.listener().has_evicted) {
        mark_full();
        return index + 1;
      }
    }
    return end;
  }
  Knobs knobs() const override { return cache_.order().knobs(); }
  [[gnu::noinline]] void note_estimate(std::vector<std::uint8_t>& estimates, std::uint32_t key) {
    estimates.push_back(static_cast<std::uint8_t>(cache_.order().estimate(key)));
  }
  bool apply(Knobs& knobs) override {
    const auto before = cache_.order().setting();
    cache_.order().apply(knobs, cache_.evictions());
    return cache_.order().setting() != before;
  }
  std::uint64_t extra_bytes() override { return cache_.order().extra_bytes(); }

  std::uint64_t capacity_;
  Cache<Item, Order<Item>, EvictionWatch> cache_;
};

template <template <class> class Order>
std::unique_ptr<Simulation> make_tuned(const CacheSetup& setup, const Configuration& configuration,
                                       const TunerInfo& tuner) {
  return with_item_for(setup, [&]<class Item>() {
    return std::make_unique<Tuned<Order, Item>>(setup, configuration, tuner);
  });
}

}  // namespace

std::unique_ptr<Simulation> simulate_tuned(const CacheSetup& setup,
                                           const Configuration& configuration,
                                           const TunerInfo& tuner) {
  return knob_of(configuration) == Knob::filter
             ? make_tuned<AdjustableFrd>(setup, configuration, tuner)
             : make_tuned<AdjustableWTinyLfu>(setup, configuration, tuner);
}

}  // namespace cachescope
