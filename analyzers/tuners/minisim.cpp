// Mini-Sim: simulates every setting in miniature, and takes the best one of each period.
#include <algorithm>

#include "analyzers/tuners/shadow_caches.hpp"

namespace cachescope {
namespace {

using Kind = Parameter::Kind;

std::vector<Knobs> miniature_settings(const TunedCache& cache, const Configuration& configuration) {
  constexpr std::uint64_t increments = 15;
  const bool tunes_window = cache.knob == Knob::window;
  const std::uint64_t count = tunes_window ? configuration.count("miniatures") : increments;
  std::vector<Knobs> settings(count, cache.start);
  for (std::size_t index = 0; index < count; ++index) {
    const auto place = static_cast<double>(index);
    settings[index][cache.knob] = tunes_window ? place / static_cast<double>(count - 1) : place + 1;
    settings[index].protected_share = configuration.number("protected");
  }
  return settings;
}

/// One key in a whole number of them.
double miniature_share(const TunedCache& cache, const Configuration& configuration) {
  const std::uint64_t one_in =
      std::clamp<std::uint64_t>(cache.entries / configuration.count("least-size"), 1,
                                cache.scaled(1 / configuration.number("least-rate")));
  return 1 / static_cast<double>(one_in);
}

class MiniSim final : public Tuner {
 public:
  MiniSim(const TunedCache& cache, const Configuration& configuration)
      : knob_(cache.knob),
        period_(cache.scaled(configuration.number("period"))),
        largest_window_(configuration.number("largest-window")),
        settings_(miniature_settings(cache, configuration)),
        miniatures_(cache, miniature_share(cache, configuration), settings_) {}

  Schedule schedule() const override { return {period_}; }
  std::uint64_t metadata_bytes() const override { return miniatures_.metadata_bytes(); }
  void observe(const Served& requests) override { miniatures_.observe(requests); }

  void decide(const Period& period, Knobs& knobs) override {
    const auto hits = miniatures_.take_hits();
    if (!period.is_full) return;
    const double best = settings_[std::ranges::max_element(hits) - hits.begin()][knob_];
    knobs[knob_] = knob_ == Knob::window ? std::min(best, largest_window_) : best;
  }

 private:
  Knob knob_;
  std::uint64_t period_;
  double largest_window_;
  std::vector<Knobs> settings_;
  ShadowCaches miniatures_;
};

}  // namespace

TunerInfo minisim_tuner() {
  return {.name = "minisim",
          .summary = "Simulates every setting in miniature, and takes the last period's best",
          .paper = "Waldspurger, Saemundsson, Ahmad and Park, USENIX ATC 2017",
          .knobs = {Knob::window, Knob::increment},
          .parameters = {{.name = "period",
                          .kind = Kind::count,
                          .default_value = "1000001",
                          .help = "Requests between settings",
                          .lowest = 1},
                         {.name = "miniatures",
                          .kind = Kind::count,
                          .default_value = "101",
                          .help = "Windows tried, evenly from 0% to 100%",
                          .lowest = 2,
                          .highest = 1001},
                         {.name = "least-size",
                          .kind = Kind::count,
                          .default_value = "100",
                          .help = "The objects that a miniature holds at least",
                          .lowest = 1,
                          .highest = 1e9},
                         {.name = "least-rate",
                          .default_value = "0.1%",
                          .help = "The share of keys that a miniature sees at least"},
                         {.name = "largest-window",
                          .default_value = "80%",
                          .help = "The largest window that it sets"}},
          .make = make_tuner<MiniSim>};
}

}  // namespace cachescope
