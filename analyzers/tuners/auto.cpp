// Follows sixteen shadow caches that differ in window, increment and protected share.
//
// Each shadow has a deficit: the hits by which it trails the leader, fading with time. A deficit is
// capped, so after a change of phase a shadow takes the lead in a time that depends on how much
// better it is now, and not on how long it was worse. The knobs go to a weighted mean of the
// shadows near the lead, which evens out the noise of sampling and reaches settings between theirs.
#include <algorithm>
#include <array>
#include <cmath>

#include "analyzers/tuners/shadow_caches.hpp"

namespace cachescope {
namespace {

using Kind = Parameter::Kind;

constexpr Knobs setting(double window, double increment, double protected_share = 0.8) {
  return {.window = window, .increment = increment, .protected_share = protected_share};
}

/// From the most frequency-minded to the most recency-minded. The first eight share one sketch.
constexpr std::array mixed_settings = {
    setting(0, 1),         setting(0.01, 1), setting(0.01, 1, 0.95), setting(0.08, 1),
    setting(0.15, 1, 0.4), setting(0.2, 1),  setting(0.45, 1),       setting(0.75, 1),
    setting(0.03, 2, 0.5), setting(0.12, 2), setting(0.3, 2),        setting(0.55, 2),
    setting(0.2, 4),       setting(0.5, 4),  setting(0.9, 4),        setting(0.01, 15)};

std::vector<Knobs> settings_for(const TunedCache& cache, const Configuration& configuration) {
  if (configuration.text("knob") == "all") return {mixed_settings.begin(), mixed_settings.end()};
  const auto values = cache.knob == Knob::window
                          ? std::array{0.0, 0.01, 0.08, 0.2, 0.35, 0.5, 0.7, 0.9}
                          : std::array{1.0, 2.0, 3.0, 4.0, 6.0, 8.0, 11.0, 15.0};
  std::vector<Knobs> settings(values.size(), cache.start);
  for (std::size_t index = 0; index < values.size(); ++index) {
    settings[index][cache.knob] = values[index];
    settings[index].protected_share = configuration.number("protected");
  }
  return settings;
}

double share_for(const TunedCache& cache, const Configuration& configuration) {
  const double in_proportion =
      configuration.number("shadow") * static_cast<double>(cache.full_entries);
  const double entries = std::max(configuration.number("least-size"),
                                  std::min(configuration.number("most-size"), in_proportion));
  return std::min(1.0, entries / static_cast<double>(cache.entries));
}

std::uint64_t period_for(const TunedCache& cache, const Configuration& configuration) {
  constexpr std::uint64_t shortest = 32;
  return std::max(shortest, cache.scaled(configuration.number("period") *
                                         static_cast<double>(cache.full_entries)));
}

class ShadowFollower final : public Tuner {
 public:
  ShadowFollower(const TunedCache& cache, const Configuration& configuration)
      : settings_(settings_for(cache, configuration)),
        shadows_(cache, share_for(cache, configuration), settings_),
        deficits_(settings_.size()),
        period_(period_for(cache, configuration)),
        fading_(std::exp2(-static_cast<double>(period_) / static_cast<double>(cache.entries) /
                          configuration.number("half-life"))),
        largest_deficit_(configuration.number("cap")),
        least_evidence_(configuration.number("evidence")),
        blend_(configuration.number("blend")) {}

  Schedule schedule() const override { return {period_}; }
  std::uint64_t metadata_bytes() const override { return shadows_.metadata_bytes(); }
  void observe(const Served& requests) override { shadows_.observe(requests); }

  void decide(const Period& /*period*/, Knobs& knobs) override {
    update_deficits();
    // Growing the window costs the main part its contents, so a few stray hits must not do it.
    const double spread = std::ranges::max(deficits_);
    if (spread > least_evidence_) knobs = weighted_setting(blend_ * spread);
  }

 private:
  void update_deficits() {
    const auto hits = shadows_.take_hits();
    const auto entries = static_cast<double>(shadows_.entries());
    for (std::size_t index = 0; index < deficits_.size(); ++index) {
      deficits_[index] = deficits_[index] * fading_ - static_cast<double>(hits[index]) / entries;
    }
    const double leader = std::ranges::min(deficits_);
    for (double& deficit : deficits_) deficit = std::min(deficit - leader, largest_deficit_);
  }

  /// A shadow's weight falls by a factor of e for each `scale` of deficit.
  Knobs weighted_setting(double scale) const {
    double total = 0;
    double window = 0;
    double memory = 0;  // how long the sketch remembers, which is inverse to the increment
    double protect = 0;
    for (std::size_t index = 0; index < settings_.size(); ++index) {
      const double weight = deficits_[index] == 0 ? 1 : std::exp(-deficits_[index] / scale);
      total += weight;
      window += weight * settings_[index].window;
      memory += weight / settings_[index].increment;
      protect += weight * settings_[index].protected_share.value_or(0);
    }
    return setting(window / total, total / memory, protect / total);
  }

  std::vector<Knobs> settings_;
  ShadowCaches shadows_;
  /// In hits per object that a shadow holds.
  std::vector<double> deficits_;
  std::uint64_t period_;
  double fading_;
  double largest_deficit_;
  double least_evidence_;
  double blend_;
};

}  // namespace

TunerInfo auto_tuner() {
  return {
      .name = "auto",
      .summary = "Follows the best of sixteen small shadow caches that see a sample of the keys",
      .parameters =
          {{.name = "knob",
            .kind = Kind::word,
            .default_value = "all",
            .help = "What is tuned; all is the window, the increment and the protected share",
            .words = {"all", "window", "increment"}},
           {"shadow", Kind::share, "6.25%", "A shadow's size, as a share of the cache"},
           {"least-size", Kind::count, "625", "A shadow's objects at least, or the cache's", 1},
           {"most-size", Kind::count, "8192", "A shadow's objects at most", 1},
           {"period", Kind::number, "0.125", "Requests between settings, per cached object"},
           {"half-life", Kind::number, "16", "Requests per cached object that halve a deficit"},
           {"cap", Kind::number, "0.5", "The largest deficit, in hits per object of a shadow"},
           {"evidence", Kind::number, "0.05", "The knobs rest until some deficit is above this"},
           {"blend", Kind::share, "5%",
            "The share of the largest deficit at which a shadow's weight is 1/e"}},
      .make = make_tuner<ShadowFollower>};
}

}  // namespace cachescope
