#include "analyzers/contests/detail/judge.hpp"

#include <algorithm>
#include <utility>

#include "analyzers/tuners/tuned_simulation.hpp"

namespace cachescope {
namespace {

using Run = EvaluatedRun;

/// Whether the configuration differs from its policy's defaults in this knob at most. Its duel must
/// be that of `first`.
bool varies_only(const Configuration& configuration, Knob knob, const Configuration& first) {
  const PolicyInfo& policy = configuration.policy();
  if (policy.find_parameter(name_of(knob)) == nullptr) return false;
  return std::ranges::all_of(policy.parameters, [&](const Parameter& parameter) {
    const std::string_view usual =
        parameter.name == "duel" ? first.text("duel") : parameter.default_value;
    return parameter.name == name_of(knob) || configuration.text(parameter.name) == usual;
  });
}

void add_lines(const Run& run, const Configuration& first, Yardstick& yardstick) {
  for (const Knob knob : all_knobs) {
    if (!varies_only(run.configuration, knob, first)) continue;
    std::vector<StaticLine>& lines = yardstick.lines[static_cast<std::size_t>(knob)];
    const double setting = run.configuration.number(name_of(knob));
    const auto place = std::ranges::lower_bound(lines, setting, {}, &StaticLine::setting);
    if (place != lines.end() && place->setting == setting) continue;
    lines.insert(place, {setting, run.evaluation.intervals});
  }
}

Counts sum_of(const std::vector<Counts>& intervals) {
  Counts sum;
  for (const Counts& interval : intervals) sum += interval;
  return sum;
}

Yardstick yardstick_for(const std::string& policy, const std::vector<Run>& runs) {
  std::vector<const Run*> statics;
  for (const Run& run : runs) {
    if (run.configuration.policy().name == policy && !is_tuned(run.configuration.policy()))
      statics.push_back(&run);
  }
  Yardstick yardstick{.policy = policy, .settings_tried = statics.size()};
  if (statics.empty()) return yardstick;
  const Run& best = **std::ranges::max_element(
      statics, {}, [](const Run* run) { return run->evaluation.whole.counts.hits; });
  yardstick.is_offline = best.configuration.policy().is_offline;
  yardstick.best_static = best.evaluation.whole;
  yardstick.best_static_tenants = best.evaluation.tenants;
  yardstick.best_intervals = best.evaluation.intervals;
  const Counts fixed = sum_of(best.evaluation.intervals);
  for (const Run* run : statics) {
    add_lines(*run, statics.front()->configuration, yardstick);
    // A run at another sampling rate saw other requests, so its noise would pass for a gain.
    const std::vector<Counts>& intervals = run->evaluation.intervals;
    if (sum_of(intervals).requests != fixed.requests) continue;
    for (std::size_t index = 0; index < intervals.size(); ++index) {
      Counts& leading = yardstick.best_intervals[index];
      if (intervals[index].hits >= leading.hits) leading = intervals[index];
    }
  }
  // As a gain over the best static setting, which also holds where the intervals are a sample's.
  const double gain =
      fixed.requests == 0 ? 0 : fixed.miss_ratio() - sum_of(yardstick.best_intervals).miss_ratio();
  yardstick.hindsight_miss_ratio = yardstick.best_static.counts.miss_ratio() - gain;
  return yardstick;
}

Judged judge(const Run& run, const Contest& contest) {
  const auto own =
      std::ranges::find(contest.yardsticks, run.configuration.policy().name, &Yardstick::policy);
  const double misses = run.evaluation.whole.counts.miss_ratio();
  Judged judged = {.outcome = run.evaluation.whole,
                   .yardstick = static_cast<std::size_t>(own - contest.yardsticks.begin()),
                   .regret_static = misses - own->best_static.counts.miss_ratio(),
                   .regret_hindsight = misses - own->hindsight_miss_ratio,
                   .regret_opt = misses - contest.optimum.counts.miss_ratio(),
                   .intervals = run.evaluation.intervals,
                   .tenants = run.evaluation.tenants};
  judged.regret_any = judged.regret_static;
  for (const Yardstick& other : contest.yardsticks) {
    if (other.is_offline) continue;
    judged.regret_any = std::max(judged.regret_any, misses - other.best_static.counts.miss_ratio());
  }
  if (const auto* record = std::any_cast<TuningRecord>(&run.evaluation.details)) {
    judged.knob = knob_of(run.configuration);
    judged.settings = record->intervals;
    judged.is_idle = !record->has_acted;
    if (judged.outcome.sample_rate == 1) {
      judged.cost = {record->policy_bytes + record->tuner_bytes, record->tuner_bytes};
    }
  }
  return judged;
}

}  // namespace

Contest contest_of(const std::vector<Run>& runs, std::size_t entrants, const Outcome& optimum) {
  Contest contest{.size = optimum.size, .optimum = optimum};
  for (const Run& run : runs) {
    const std::string& policy = run.configuration.policy().name;
    if (std::ranges::count(contest.yardsticks, policy, &Yardstick::policy) > 0) continue;
    contest.yardsticks.push_back(yardstick_for(policy, runs));
  }
  for (const Run& run : std::span(runs).first(entrants)) {
    contest.entrants.push_back(judge(run, contest));
  }
  return contest;
}

std::vector<const Judged*> Contest::ranking() const {
  std::vector<const Judged*> ranked;
  ranked.reserve(entrants.size());
  for (const Judged& entrant : entrants) ranked.push_back(&entrant);
  std::ranges::stable_sort(ranked, std::greater{}, [](const Judged* entrant) {
    return std::pair(!entrant->is_idle, entrant->outcome.counts.hits);
  });
  return ranked;
}

std::optional<double> Judged::completion_seconds(Time miss_penalty) const {
  if (!cost.seconds) return std::nullopt;
  const Counts& counts = outcome.counts;
  return *cost.seconds * static_cast<double>(counts.requests) +
         static_cast<double>(counts.requests - counts.hits) * static_cast<double>(miss_penalty) /
             one_second;
}

}  // namespace cachescope
