#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "analyzers/advice/sizing.hpp"
#include "analyzers/advice/sizing_curve.hpp"
#include "host/report/sections/analysis.hpp"
#include "host/report/sections/sharing.hpp"
#include "host/report/sections/tuning.hpp"
#include "host/report/wording.hpp"
#include "support/text.hpp"

namespace cachescope::report {
namespace {

std::string misses(const Outcome& outcome) { return format_share(outcome.counts.miss_ratio()); }

std::string_view counted(Minimize minimize) {
  return minimize == Minimize::bytes ? "bytes" : "requests";
}

std::string floor_sentence(const Analysis& analysis, const Workload& workload) {
  return fmt::format("First references{} set a floor: {} of {} miss at any size.",
                     has_stale_accesses(workload) ? ", deletes and expiry" : "",
                     misses(analysis.lru.back()), counted(analysis.minimize));
}

Finding size_finding(const Analysis& analysis, const Workload& workload) {
  std::string sizes;
  CacheSize previous;
  // Of shares that take the same size, the largest is named.
  for (const double share : {0.99, 0.9, 0.5}) {
    const CacheSize size = size_for_share(analysis.lru, share);
    if (size == std::exchange(previous, size)) continue;
    sizes = fmt::format("{} with {}{}{}", format_percent(share, 0), describe(size),
                        sizes.empty() ? "" : ", ", sizes);
  }
  return {fmt::format("Of the possible hits, LRU gets {}.", sizes),
          floor_sentence(analysis, workload)};
}

Finding starvation_finding(const Choice& choice, std::span<const Outcome> curve) {
  return {fmt::format("LRU gets {} hit with {}, because the working set is about {}.",
                      choice.lru.counts.hits == 0 ? "no" : "hardly a", describe(choice.size()),
                      describe(size_for_share(curve, 0.5))),
          "That much is requested before the typical object returns, as in a loop or a scan, so a "
          "smaller LRU cache evicts each object before it is needed again."};
}

Finding cliff_finding(const Cliff& cliff) {
  return {fmt::format("LRU has a cliff between {} and {}.", describe(cliff.before.size),
                      describe(cliff.after.size)),
          fmt::format("Its hit ratio jumps from {} to {} there, so do not size a cache just below.",
                      format_hits(cliff.before), format_hits(cliff.after))};
}

std::string gain_sentence(const Choice& choice, Minimize minimize) {
  return fmt::format("With {}, {} raises the {}hit ratio from LRU's {} to {}.",
                     describe(choice.size()), choice.best.policy,
                     minimize == Minimize::bytes ? "byte " : "", format_hits(choice.lru),
                     format_hits(choice.best));
}

/// The choice has been judged, so its bytes are whatever was not minimized.
std::string trade_off(const Choice& choice, Minimize minimize) {
  const double best = choice.best.counts.byte_miss_ratio();
  const double lru = choice.lru.counts.byte_miss_ratio();
  if (!(best >= lru + least_gain)) return "";
  const std::string_view other =
      counted(minimize == Minimize::bytes ? Minimize::requests : Minimize::bytes);
  return fmt::format(
      "It misses more {0} than LRU, though: {1} against {2}. If {0} are what you pay for, use "
      "--minimize {0}. ",
      other, format_share(best), format_share(lru));
}

Finding collapse_finding(const Collapse& collapse) {
  return {fmt::format("With {}, the paper's W-TinyLFU (duel=strict) collapses: {} misses {} of "
                      "requests, and {} with duel=caffeine.",
                      describe(collapse.strict.size), collapse.strict.policy,
                      misses(collapse.strict), misses(collapse.deployed)),
          "It admits an object only if that is more popular than the one it would evict, so one "
          "that was popular and has gone cold keeps all others out. The Caffeine library lets a "
          "loser in now and then, which is why that is the rule to deploy."};
}

Finding policy_finding(const Analysis& analysis) {
  const Choice& choice = analysis.choices[analysis.most_telling];
  const std::string tried =
      fmt::format("Configurations tried at each size: {}. The best was simulated unsampled.",
                  format_count(analysis.sweep.size() / analysis.choices.size()));
  if (choice.gain_over_lru() < least_gain) {
    return {fmt::format("No configuration that was tried beats LRU by as much as {}.",
                        format_points(least_gain)),
            tried};
  }
  std::string detail;
  if (choice.lru_needs && choice.lru_needs->amount > share_of(choice.size().amount, 1.05)) {
    detail = fmt::format(
        "LRU needs about {}, {:.1f} times the space, to do as well. ", describe(*choice.lru_needs),
        static_cast<double>(choice.lru_needs->amount) / static_cast<double>(choice.size().amount));
  }
  detail += trade_off(choice, analysis.minimize);
  if (analysis.choices.size() > 1) detail.insert(0, "That is where the policy matters most. ");
  return {gain_sentence(choice, analysis.minimize), detail + tried};
}

Finding optimum_finding(const Analysis& analysis) {
  const Choice& choice = analysis.choices[analysis.most_telling];
  const bool is_bound = choice.optimum.is_bound;
  std::string detail =
      is_bound ? "The optimum knows the future; in bytes or with TTLs, only a bound on it is known."
               : "The optimum knows the future: no policy can miss less.";
  const std::string_view limit = is_bound ? "at most " : "";
  const Choice& farthest = *std::ranges::max_element(analysis.choices, {}, &Choice::gap_to_optimum);
  if (farthest.gap_to_optimum() >= choice.gap_to_optimum() + least_gain) {
    detail += fmt::format(" The distance is greatest with {}: {}{}.", describe(farthest.size()),
                          limit, format_points(farthest.gap_to_optimum()));
  }
  return {fmt::format("With {}, the best configuration is {}{} from the optimum.",
                      describe(choice.size()), limit, format_points(choice.gap_to_optimum())),
          detail};
}

/// A few names, and how many more there are.
Cell tie_names(const std::vector<std::string>& ties) {
  constexpr std::size_t most_named = 3;
  if (ties.empty()) return {};
  std::vector<std::string_view> named(ties.begin(), ties.end());
  if (named.size() <= most_named) return join(named);
  named.resize(most_named - 1);
  return fmt::format("{} and {} more", join(named), ties.size() - named.size());
}

DataTable choices_table(const Analysis& analysis) {
  const Measure size = measure_of(analysis.unit);
  const bool is_bound = analysis.optimum.front().is_bound;
  DataTable shown = {
      .title = "Sizes worth considering",
      .caption = analysis.minimize == Minimize::bytes ? "Byte hit ratios, all unsampled."
                                                      : "Hit ratios, all unsampled.",
      .table = {{"size", "policy", "best", "lru", "optimum", "lru_needs", "ties"}},
      .columns = {{"size", "Size", size},
                  {"lru", "LRU", Measure::percent},
                  {"best", "Best", Measure::percent},
                  {"optimum", is_bound ? "Optimum, at most" : "Optimum", Measure::percent},
                  {"policy", "Best configuration"},
                  {"lru_needs", "LRU matches it at", size},
                  {"ties", "Ties with"}}};
  for (const Choice& choice : analysis.choices) {
    const bool is_matched = choice.gain_over_lru() >= least_gain && choice.lru_needs;
    shown.table.rows.push_back({choice.size().amount, choice.best.policy, hit_ratio(choice.best),
                                hit_ratio(choice.lru), hit_ratio(choice.optimum),
                                is_matched ? Cell(choice.lru_needs->amount) : Cell(),
                                tie_names(choice.ties)});
  }
  return shown;
}

}  // namespace

std::string miss_ratio_name(Minimize minimize) {
  return minimize == Minimize::bytes ? "Byte miss ratio" : "Miss ratio";
}

Findings cache_findings(const Analysis& analysis, const Workload& workload) {
  const Analysis judged = judged_choices(analysis);
  if (unlimited(judged.lru).hits == 0) {
    return {{"No cache can help, as no object is requested again while it is valid.",
             floor_sentence(judged, workload)}};
  }
  Findings findings = {size_finding(judged, workload)};
  if (const Choice* starved = largest_starved(judged.choices, judged.lru)) {
    findings.push_back(starvation_finding(*starved, judged.lru));
  }
  if (const auto cliff = steepest_cliff(judged.lru)) findings.push_back(cliff_finding(*cliff));
  findings.push_back(policy_finding(judged));
  findings.push_back(optimum_finding(judged));
  if (analysis.collapse) findings.push_back(collapse_finding(*analysis.collapse));
  return findings;
}

Findings specialist_findings(const Analysis& analysis, const Objects& objects) {
  if (unlimited(analysis.lru).hits == 0) return {};
  Findings by_requests = tuning_findings(analysis.tuning);
  if (analysis.sharing) {
    std::ranges::move(sharing_findings(*analysis.sharing, objects),
                      std::back_inserter(by_requests));
  }
  if (analysis.minimize == Minimize::bytes && !by_requests.empty())
    by_requests.front().headline.insert(0, "From here on, misses count requests. ");
  return by_requests;
}

Findings analysis_findings(const Analysis& analysis, const Workload& workload) {
  Findings findings = cache_findings(analysis, workload);
  std::ranges::move(specialist_findings(analysis, workload.objects), std::back_inserter(findings));
  return findings;
}

std::string choices_text(const Analysis& analysis) {
  if (unlimited(analysis.lru).hits == 0) return {};
  const auto line = [](const auto&... cells) {
    return fmt::format("{:>20}{:>9}{:>9}{:>9}   {}\n", cells...);
  };
  std::string text = fmt::format("Sizes worth considering, and their {}hit ratios:\n",
                                 analysis.minimize == Minimize::bytes ? "byte " : "") +
                     line("size", "LRU", "best", "optimum", "best configuration");
  for (const Choice& choice : judged_by(analysis.minimize, analysis.choices)) {
    text += line(describe(choice.size()), format_hits(choice.lru), format_hits(choice.best),
                 (choice.optimum.is_bound ? "<=" : "") + format_hits(choice.optimum),
                 choice.best.policy);
  }
  return text + '\n';
}

Section advice_section(const Analysis& analysis, const Findings& findings) {
  if (unlimited(analysis.lru).hits == 0) return {"Advice", {findings}};
  return {"Other findings", {choices_table(judged_choices(analysis)), findings}};
}

}  // namespace cachescope::report
