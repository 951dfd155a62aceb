#include <fmt/core.h>

#include <algorithm>

#include "host/report/sections/recommendation.hpp"
#include "host/report/sections/server.hpp"
#include "host/report/wording.hpp"
#include "host/tables/outcome_table.hpp"
#include "support/text.hpp"

namespace cachescope::report {
namespace {

/// Lines of redis.conf, or memcached's flags.
std::string in_own_words(const ServerChoice& choice) {
  const Configuration& setting = choice.setting;
  const std::uint64_t bytes = choice.best().size.amount;
  std::string words;
  const auto add_if_given = [&](std::string_view parameter, std::string_view name) {
    if (setting.is_given(parameter)) words += fmt::format("{} {}", name, setting.text(parameter));
  };
  if (setting.policy().server == Server::memcached) {
    words = fmt::format("-m {}", bytes / mebibyte);
    add_if_given("growth-factor", " -f");
    if (setting.is_given("smallest-chunk"))
      words += fmt::format(" -n {}", setting.count("smallest-chunk") - 48);
    if (setting.is_given("largest-item"))
      words += fmt::format(" -I {}", setting.count("largest-item"));
    return words;
  }
  words = fmt::format(
      "maxmemory {}, maxmemory-policy {}",
      bytes % mebibyte == 0 ? fmt::format("{}mb", bytes / mebibyte) : std::to_string(bytes),
      setting.text("evict"));
  add_if_given("samples", ", maxmemory-samples");
  add_if_given("lfu-log-factor", ", lfu-log-factor");
  add_if_given("lfu-decay-time", ", lfu-decay-time");
  return words;
}

bool is_redis(const Configuration& setting) { return setting.policy().server == Server::redis; }

/// What stands for a policy in this server.
std::string policy_words(const Configuration& setting) {
  return is_redis(setting) ? std::string(setting.text("evict"))
                           : fmt::format("a growth factor of {}", setting.text("growth-factor"));
}

std::string policy_reason(const ServerChoice& choice) {
  const std::string_view kind =
      is_redis(choice.setting) ? "maxmemory-policy" : "growth factor (-f)";
  if (choice.ranking.size() == 1) return fmt::format("No other {} was tried.", kind);
  if (choice.best().policy == choice.baseline.policy)
    return fmt::format("No other {} that was tried does clearly better at this size.", kind);
  return fmt::format("It is the best {} of those tried. At this size, {} hits {}.", kind,
                     choice.baseline.policy == "memcached"
                         ? "the default"
                         : choice.baseline.policy.substr(choice.baseline.policy.rfind('=') + 1),
                     format_hits(choice.baseline));
}

/// Where the real server hit more than any size can, the log does not show what it held.
void compare_with_today(const StoreLog& log, const Outcome& unlimited, Verdict& verdict) {
  constexpr double models_error = 0.02;
  if (log.reads == 0 || !(log.shows_misses || log.knows_fills)) return;
  const double today = 1 - static_cast<double>(log.misses) / static_cast<double>(log.reads);
  std::string text = fmt::format(
      "The server that wrote this log hit {}{}{}.", log.shows_misses ? "" : "about ",
      format_share(today), log.shows_misses ? "" : ", going by the reads that no write followed");
  if (today > hit_ratio(unlimited) + models_error) {
    verdict.headline += " But do not shrink the server on the strength of this log.";
    text += log.shows_misses
                ? " That is more than the model gets at any size, so the log is too short to show "
                  "what the server holds. Capture a longer one."
                : " That is more than the model gets at any size. Either the log is too short to "
                  "show what the server holds, or many reads are of keys that do not exist; "
                  "keyspace_hits and keyspace_misses in Redis's INFO tell which.";
  }
  verdict.reasons.push_back({"Today", std::move(text)});
}

std::string assumptions(const ServerAdvice& advice, const Configuration& setting,
                        const Workload& workload) {
  std::string text = traffic_assumption(workload) + ' ';
  text += advice.is_warm ? "The server held keys when the log began; one that has run for longer "
                           "than the log may hit more."
                         : start_assumption(workload);
  text += " Only reads count, and the application stores a key after each miss.";
  if (!is_redis(setting)) return text + " The size includes memcached's overhead for each item.";
  const std::string_view version = setting.text("version");
  return text + fmt::format(" The size includes the overheads of {}.",
                            version == "valkey" ? "Valkey" : fmt::format("Redis {}", version));
}

void add_slab_findings(const ServerChoice& choice, Findings& findings) {
  const std::vector<SlabUse>& slabs = choice.ranking.front().run.slabs;
  const std::uint64_t peak = choice.ranking.front().run.counts.peak_bytes;
  const SlabUse* youngest = nullptr;
  std::uint64_t oldest = 0;
  std::uint64_t wasted = 0;
  std::uint64_t unused = 0;
  for (const SlabUse& slab : slabs) {
    if (slab.evictions > 0 && (youngest == nullptr || slab.age < youngest->age)) youngest = &slab;
    oldest = std::max(oldest, slab.age);
    wasted += slab.wasted_bytes;
    unused += slab.free_bytes;
  }
  if (youngest != nullptr && 2 * youngest->age < oldest) {
    findings.push_back(
        {fmt::format("At the recommended size, slab class {} is starved.", youngest->number),
         fmt::format("It holds chunks of {} bytes, and evicts items after {} s idle, where another "
                     "class keeps them for {} s. Pages: {}; evictions: {}.",
                     format_count(youngest->chunk_bytes), youngest->age, oldest, youngest->pages,
                     format_count(youngest->evictions))});
  }
  findings.push_back(
      {fmt::format("Its pages take {}, of which {} is lost to rounding and {} is free chunks.",
                   format_bytes(peak), format_bytes(wasted), format_bytes(unused)),
       peak > choice.best().size.amount
           ? "That is more than -m, because each class gets its first page regardless."
           : ""});
}

Finding ttl_finding(const ServerAdvice& advice) {
  const TtlSaving& first = advice.shorter_ttls.front();
  Finding finding = {
      fmt::format("A TTL of at most {} on every key would save {}, and cost {} of hits.",
                  format_duration(first.max_ttl),
                  format_bytes(advice.unlimited.size.amount - first.outcome.size.amount),
                  format_points(hit_ratio(advice.unlimited) - hit_ratio(first.outcome))),
      fmt::format(
          "That is for a server that never evicts. It needs {} and hits {} as the keys are now",
          describe(advice.unlimited.size), format_hits(advice.unlimited))};
  for (const TtlSaving& saving : advice.shorter_ttls) {
    finding.detail += fmt::format("; {} and {} with {}", describe(saving.outcome.size),
                                  format_hits(saving.outcome), format_duration(saving.max_ttl));
  }
  finding.detail += '.';
  return finding;
}

Finding foreign_finding(const ServerChoice& choice) {
  const double gain = hit_ratio(choice.foreign) - hit_ratio(choice.best());
  const std::string detail = fmt::format(
      "Given the {} of data that the server holds at the recommended size, {} hits {} and exact "
      "LRU "
      "{}. A policy's own bookkeeping is not charged.",
      describe(choice.foreign.size), choice.foreign.policy, format_hits(choice.foreign),
      format_hits(choice.foreign_lru));
  if (gain < least_gain) return {"No policy that the server lacks would gain anything.", detail};
  return {fmt::format("{}, which the server lacks, would gain about {}.", choice.foreign.policy,
                      format_points(gain)),
          detail};
}

std::string slabs_text(const ServerChoice& choice) {
  const auto line = [](const auto&... cells) {
    return fmt::format("{:>8}{:>10}{:>8}{:>12}{:>12}{:>12}{:>9}\n", cells...);
  };
  std::string text =
      fmt::format("Slab classes at the end of the log, with {}:\n", in_own_words(choice)) +
      line("class", "chunk", "pages", "items", "evictions", "waste", "age");
  for (const SlabUse& slab : choice.ranking.front().run.slabs) {
    text += line(slab.number, format_count(slab.chunk_bytes), format_count(slab.pages),
                 format_count(slab.items), format_count(slab.evictions),
                 format_bytes(slab.wasted_bytes), fmt::format("{} s", slab.age));
  }
  return text + '\n';
}

}  // namespace

Verdict server_verdict(const ServerAdvice& advice, const Workload& workload) {
  const auto recommendation = recommend(advice);
  if (!recommendation) return {"No read in this log would hit, whatever the server's memory."};
  const ServerChoice& choice = advice.choices[recommendation->choice];
  const Outcome& advised = recommendation->advised;
  const auto& step = recommendation->step_up;
  Verdict verdict = {
      .headline = fmt::format("Use {} with {}, for a hit ratio of {}.", describe(advised.size),
                              policy_words(choice.setting), format_hits(advised)),
      .settings_label = is_redis(choice.setting) ? "In Redis" : "Run",
      .reasons = {{"Size", reason_for_size(recommendation->is_enough, hit_ratio(advised),
                                           hit_ratio(advice.unlimited)) +
                               fmt::format(" With {}, nothing in this log is evicted.",
                                           describe(advice.unlimited.size))},
                  {"Policy", policy_reason(choice)},
                  {"Step up", step ? step_sentence(describe(step->size), "hit ratio",
                                                   hit_ratio(advised), hit_ratio(*step))
                                   : std::string(no_step)}}};
  const std::string words = (is_redis(choice.setting) ? "" : "memcached ") + in_own_words(choice);
  for (const std::string_view line : split(words, ',')) verdict.settings.emplace_back(trim(line));
  if (is_redis(choice.setting) && choice.setting.text("evict").starts_with("allkeys"))
    verdict.reasons[1].detail += " An allkeys policy may evict any key, with a TTL or without.";
  const std::uint64_t peak = choice.ranking.front().run.counts.peak_bytes;
  if (advice.server == Server::memcached && peak > share_of(advised.size.amount, 1.05)) {
    verdict.headline += fmt::format(" It then takes {}, as each slab class gets a page regardless.",
                                    format_bytes(peak));
  }
  withdraw_if_useless(verdict, describe(advised.size), hit_ratio(advised),
                      hit_ratio(advice.unlimited), "up to " + describe(advice.unlimited.size));
  compare_with_today(workload.store, advice.unlimited, verdict);
  verdict.reasons.push_back({"Assumed", assumptions(advice, choice.setting, workload)});
  return verdict;
}

Findings server_findings(const ServerAdvice& advice) {
  const auto recommendation = recommend(advice);
  if (!recommendation) return {};
  const ServerChoice& choice = advice.choices[recommendation->choice];
  Findings findings;
  if (const std::uint64_t refused = choice.ranking.front().run.counts.refused_writes; refused > 0) {
    findings.push_back(
        {fmt::format("Writes that the server would refuse: {}.", format_count(refused)),
         advice.server == Server::redis
             ? "It is full, and has no key that this policy may evict."
             : "They are larger than -I, or their class has nothing to evict."});
  }
  if (advice.server == Server::memcached) add_slab_findings(choice, findings);
  if (!advice.shorter_ttls.empty()) findings.push_back(ttl_finding(advice));
  findings.push_back(foreign_finding(choice));
  return findings;
}

Table settings_table(const ServerAdvice& advice, const Objects& objects) {
  std::vector<Outcome> rows;
  rows.reserve(advice.choices.size());
  for (const ServerChoice& choice : advice.choices) rows.push_back(choice.best());
  Table table = outcome_table(rows, objects);
  const auto add = [&](const std::string& name, auto cell_of) {
    add_column(table, name, [&](std::size_t row) { return cell_of(advice.choices[row]); });
  };
  add("hit_ratio", [](const ServerChoice& choice) { return hit_ratio(choice.best()); });
  add("setting", in_own_words);
  add("other_policy", [](const ServerChoice& choice) { return choice.foreign.policy; });
  add("other_hit_ratio", [](const ServerChoice& choice) { return hit_ratio(choice.foreign); });
  return table;
}

std::string server_text(const ServerAdvice& advice, const Workload& workload) {
  std::string text = verdict_text(server_verdict(advice, workload));
  const auto recommendation = recommend(advice);
  if (!recommendation) return text;
  text += fmt::format("Settings worth considering:\n{:>12}   setting\n", "hit ratio");
  for (const ServerChoice& choice : advice.choices)
    text += fmt::format("{:>12}   {}\n", format_hits(choice.best()), in_own_words(choice));
  text += '\n' + to_text("Other findings", server_findings(advice));
  if (advice.server == Server::memcached)
    text += slabs_text(advice.choices[recommendation->choice]);
  return text;
}

}  // namespace cachescope::report
