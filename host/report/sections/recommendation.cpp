#include "host/report/sections/recommendation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "analyzers/advice/detail/one_size.hpp"
#include "analyzers/advice/sizing.hpp"
#include "analyzers/advice/sizing_curve.hpp"
#include "host/report/wording.hpp"
#include "support/text.hpp"

namespace cachescope::report {
namespace {

/// Of the possible hits.
constexpr double next_to_no_hits = 0.02;

std::string policy_name(const Outcome& outcome) {
  return outcome.policy == "lru" ? "LRU" : outcome.policy;
}

/// Where all objects are of one size, as a disk's pages are, people think in bytes.
std::string size_text(CacheSize size, const Objects& objects) {
  if (size.unit == Unit::bytes || !objects.has_sizes() || !has_one_size(objects) ||
      objects.size[0] <= 1 || size.amount > UINT64_MAX / objects.size[0])
    return describe(size);
  return fmt::format("{} ({})", format_bytes(size.amount * objects.size[0]), describe(size));
}

std::string byte_hits(const Outcome& outcome) {
  return format_share(1 - outcome.counts.byte_miss_ratio());
}

std::string hit_ratios(const Outcome& outcome) {
  std::string text = "a hit ratio of " + format_hits(outcome);
  if (outcome.size.unit == Unit::bytes) text += " and a byte hit ratio of " + byte_hits(outcome);
  return text;
}

/// Upwards to two digits, in the units of nginx.conf.
std::string nginx_size(std::uint64_t bytes) {
  constexpr std::string_view units = "kmg";
  const auto divided_up = [](std::uint64_t amount, std::uint64_t by) {
    return (amount + by - 1) / by;
  };
  std::size_t unit = 0;
  std::uint64_t amount = divided_up(bytes, 1024);
  for (; amount / 1024 >= 10 && unit + 1 < units.size(); ++unit) amount = divided_up(amount, 1024);
  std::uint64_t step = 1;
  while (amount / step >= 100) step *= 10;
  return fmt::format("{}{}", divided_up(amount, step) * step, units[unit]);
}

std::string nginx_directive(const proxy::Zone& zone) {
  constexpr std::uint64_t keys_per_mebibyte = 8000;
  return fmt::format("proxy_cache_path PATH keys_zone=NAME:{}m max_size={} inactive={};",
                     zone.most_keys / keys_per_mebibyte + 1,
                     nginx_size(zone.max_size.value_or(CacheSize{}).amount),
                     format_duration(zone.inactive));
}

std::string web_policy(const Choice& choice, Minimize minimize) {
  std::string text = "nginx and Varnish evict by LRU, and a CDN seldom lets you choose.";
  if (judged_by(minimize, {choice}).front().gain_over_lru() < least_gain)
    return text + " No other policy that was tried does better at this size.";
  return text + fmt::format(" If you can, {} has {} at this size.", choice.best.policy,
                            hit_ratios(choice.best));
}

std::string chosen_policy(const Outcome& advised, const Choice& choice, Minimize minimize) {
  if (advised.policy == choice.lru.policy)
    return "No other policy that was tried gains 0.1 points over LRU at this size.";
  const PolicyInfo& policy = choice.configurations.front().policy();
  const std::string_view idea = policy.summary;
  std::string text =
      fmt::format("The best of those tried is {} ({}{}). At this size LRU has {}", policy.name,
                  lower_case(idea.substr(0, idea.find(' '))),
                  idea.substr(std::min(idea.find(' '), idea.size())), hit_ratios(choice.lru));
  if (choice.lru_needs && choice.lru_needs->amount > share_of(advised.size.amount, 1.05)) {
    text += fmt::format(", and it needs about {} to hit as many {}", describe(*choice.lru_needs),
                        minimize == Minimize::bytes ? "bytes" : "requests");
  }
  const Minimize other = minimize == Minimize::bytes ? Minimize::requests : Minimize::bytes;
  if (advised.size.unit == Unit::objects ||
      hit_ratio(judged_by(other, choice.lru)) < hit_ratio(judged_by(other, advised)) + least_gain)
    return text + '.';
  return text + fmt::format(". If {0} are what you pay for, use --minimize {0}.",
                            other == Minimize::bytes ? "bytes" : "requests");
}

std::string step_text(const Recommendation& recommendation, Minimize minimize,
                      const Objects& objects) {
  if (!recommendation.step_up) return std::string(no_step);
  const Outcome& step = *recommendation.step_up;
  const Outcome& advised = recommendation.advised;
  std::string cache = size_text(step.size, objects);
  if (step.policy != advised.policy) cache += " with " + policy_name(step);
  const bool by_bytes = minimize == Minimize::bytes;
  std::string text =
      step_sentence(cache, by_bytes ? "byte hit ratio" : "hit ratio",
                    hit_ratio(judged_by(minimize, advised)), hit_ratio(judged_by(minimize, step)));
  if (step.size.unit == Unit::objects) return text;
  return text + (by_bytes ? fmt::format(" The hit ratio would be {}.", format_hits(step))
                          : fmt::format(" The byte hit ratio would be {}.", byte_hits(step)));
}

std::string assumptions(const Workload& workload, const Outcome& advised, const TraceFacts& facts) {
  std::string text = traffic_assumption(workload);
  if (advised.size.amount >= share_of(footprint(workload.objects, advised.size.unit), 0.75))
    text += " This cache holds most or all of it, so a longer trace may call for a larger one.";
  if (facts.counts_writes) text += " Writes count as requests, and can hit (see --writes).";
  text += ' ' + start_assumption(workload);
  const bool expires = has_stale_accesses(workload);
  if (facts.nginx) {
    return fmt::format("One cache gets every request, and may keep any response {}. {}",
                       expires ? "until its TTL ends" : "for ever (see --ttl)", text);
  }
  if (!expires) text += " Nothing expires (see --ttl).";
  return text + " The size counts the data alone, without the cache's own bookkeeping.";
}

}  // namespace

std::string reason_for_size(bool is_enough, double advised, double unlimited) {
  return fmt::format("{} A cache without limit would hit {}, and this one gets {} of those hits.",
                     is_enough ? "It is the smallest size considered that gets nine tenths of the "
                                 "possible hits."
                               : "No size considered gets nine tenths of the possible hits, or "
                                 "does better than this one.",
                     format_share(unlimited), format_share(advised / unlimited, 0));
}

void withdraw_if_useless(Verdict& verdict, std::string_view cache, double advised, double unlimited,
                         std::string_view remedy) {
  if (advised >= next_to_no_hits * unlimited) return;
  verdict.headline = fmt::format("No size considered is of use: {} has a hit ratio of {}. Try {}.",
                                 cache, format_share(advised), remedy);
  verdict.settings.clear();
}

std::string step_sentence(std::string_view cache, std::string_view measure, double from,
                          double to) {
  if (to - from < least_gain)
    return fmt::format("{} would be no better, with a {} of {}.", cache, measure, format_share(to));
  return fmt::format("{} would raise the {} to {}, which means {} fewer misses.", cache, measure,
                     format_share(to), format_share((to - from) / (1 - from), 0));
}

std::string traffic_assumption(const Workload& workload) {
  constexpr std::array<std::pair<Time, std::string_view>, 4> units = {
      {{86'400, "days"}, {3600, "hours"}, {60, "minutes"}, {1, "seconds"}}};
  const std::string start = "The traffic to come is like this trace";
  const Time span = workload.time.empty() ? 0 : workload.time.span().back() - workload.time[0];
  for (const auto& [seconds, name] : units) {
    const double count = static_cast<double>(span) / static_cast<double>(seconds * one_second);
    if (count >= 2) return fmt::format("{}, which spans {:.0f} {}.", start, count, name);
  }
  return start + '.';
}

std::string start_assumption(const Workload& workload) {
  return workload.warmup == 0
             ? "The cache starts empty, and the misses that fill it count (see --warmup)."
             : "The misses of the warm-up do not count.";
}

Verdict plain_verdict(const Recommendation& recommendation, const Analysis& analysis,
                      const Workload& workload, const TraceFacts& facts) {
  const std::optional<proxy::Zone>& nginx = facts.nginx;
  const Outcome& advised = recommendation.advised;
  const Choice& choice = analysis.choices[recommendation.choice];
  const Minimize minimize = analysis.minimize;
  Verdict verdict = {
      .headline = fmt::format("Use {} with {}, for {}.", size_text(advised.size, workload.objects),
                              policy_name(advised), hit_ratios(advised)),
      .reasons = {
          {"Size",
           (minimize == Minimize::bytes ? "Hits are weighed by their bytes here. " : "") +
               reason_for_size(recommendation.is_enough, hit_ratio(judged_by(minimize, advised)),
                               hit_ratio(judged_by(minimize, analysis.lru.back())))},
          {"Policy",
           nginx ? web_policy(choice, minimize) : chosen_policy(advised, choice, minimize)},
          {"Step up", step_text(recommendation, minimize, workload.objects)},
          {"Assumed", assumptions(workload, advised, facts)}}};
  if (nginx) {
    if (!has_stale_accesses(workload)) verdict.headline += " That is if no response expires.";
    verdict.settings_label = "In nginx";
    verdict.settings = {nginx_directive(*nginx)};
    verdict.reasons.front().detail +=
        " The size counts bodies; max_size adds nginx's headers and whole disk blocks.";
    verdict.reasons.push_back(
        {"Next",
         "`cachescope proxy LOG --conf nginx.conf` predicts nginx's hits under your own rules for "
         "what is cached and for how long. On a CDN, where you set lifetimes and not the size, "
         "`cachescope mrc LOG --ttl 10m,1h,1d` shows what each would give."});
  }
  if (!recommendation.is_enough) {
    const std::vector<Outcome> curve = judged_by(minimize, analysis.lru);
    const std::string needed =
        size_text(size_for_share(curve, enough_of_possible_hits), workload.objects);
    verdict.reasons.front().detail += fmt::format(" For nine tenths, LRU needs {}.", needed);
    withdraw_if_useless(verdict,
                        size_text(advised.size, workload.objects) + " with " + policy_name(advised),
                        hit_ratio(judged_by(minimize, advised)), hit_ratio(curve.back()), needed);
  }
  return verdict;
}

}  // namespace cachescope::report
