#include "host/report/pages/prefix.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "host/report/sections/recommendation.hpp"
#include "host/report/wording.hpp"

namespace cachescope::report {
namespace {

using prefix::Deployment;
using prefix::Engine;
using prefix::Result;

constexpr std::array<const char*, prefix::tier_count> tier_names = {"GPU", "host", "SSD"};
constexpr std::size_t most_bars = 24;

std::uint64_t gpu_blocks(const Result& result) { return result.deployment.caches.blocks[0]; }
bool is_bound(const Result& result) { return result.deployment.caches.engine == Engine::bound; }

/// In bytes with a model, and else in tokens.
double amount_of(std::uint64_t blocks, const BlockScale& scale) {
  return static_cast<double>(blocks) * static_cast<double>(std::max(scale.bytes, scale.tokens));
}

std::string short_size(std::uint64_t blocks, const BlockScale& scale) {
  const auto bytes = scale.bytes_of(blocks);
  return bytes ? format_bytes(*bytes) : format_count(blocks) + (blocks == 1 ? " block" : " blocks");
}

/// As the recommendation and the chart's axis have it.
std::string plain_size(std::uint64_t blocks, const BlockScale& scale) {
  const auto tokens = BlockScale{.bytes = scale.tokens}.bytes_of(blocks);
  return scale.bytes == 0 && tokens ? format_count(*tokens) + " tokens" : short_size(blocks, scale);
}

std::string long_size(std::uint64_t blocks, const BlockScale& scale) {
  const auto tokens = BlockScale{.bytes = scale.tokens}.bytes_of(blocks);
  const std::string size = short_size(blocks, scale);
  return tokens ? fmt::format("{} tokens ({})", format_count(*tokens), size) : size;
}

/// All that sets a deployment apart, but for the size of one tier.
std::string label_of(const Deployment& deployment, const BlockScale& scale, std::size_t left_out) {
  std::string label = deployment.engine_name;
  if (deployment.caches.engine == Engine::bound) label += " (bound)";
  for (std::size_t tier = 0; tier < prefix::tier_count; ++tier) {
    const std::uint64_t blocks = deployment.caches.blocks[tier];
    if (tier != left_out && blocks > 0)
      label += fmt::format(", {} {}", tier_names[tier], short_size(blocks, scale));
  }
  const prefix::Fleet& fleet = deployment.fleet;
  if (!fleet.route_name.empty())
    label += fmt::format(", {} × {}", fleet.replicas, fleet.route_name);
  return label;
}

template <class Named>
Named& named(std::vector<Named>& all, const std::string& name) {
  const auto found = std::ranges::find(all, name, &Named::name);
  return found == all.end() ? all.emplace_back(Named{name}) : *found;
}

/// Along the tier that has the most sizes.
LineChart curve_chart(std::span<const Result> results, const BlockScale& scale) {
  prefix::PerTier<std::set<std::uint64_t>> sizes;
  double ceiling = 0;
  for (const Result& result : results) {
    for (std::size_t tier = 0; tier < sizes.size(); ++tier)
      sizes[tier].insert(result.deployment.caches.blocks[tier]);
    ceiling = std::max(ceiling, result.served.ceiling());
  }
  const auto along = static_cast<std::size_t>(
      std::ranges::max_element(sizes, {}, &std::set<std::uint64_t>::size) - sizes.begin());
  const bool has_tiers = results[0].deployment.caches.has_tiers();
  LineChart chart{
      .title = "Hit ratio against memory",
      .caption = "The ceiling is what a cache without limit would hit: a first use always misses.",
      .x = {(has_tiers ? fmt::format("Cache on the {}", tier_names[along]) : "Cache size") +
                (scale.bytes > 0 ? "" : ", in tokens"),
            scale.bytes > 0 ? Measure::bytes : Measure::count, true},
      .y = {"Prompt tokens that hit", Measure::percent, false, 0}};
  Series& top = chart.series.emplace_back(Series{.name = "ceiling", .stroke = Stroke::dashed});
  for (const std::uint64_t blocks : {*sizes[along].begin(), *sizes[along].rbegin()})
    top.points.push_back({amount_of(blocks, scale), ceiling});
  for (const Result& result : results) {
    Series& series = named(chart.series, label_of(result.deployment, scale, along));
    series.points.push_back(
        {amount_of(result.deployment.caches.blocks[along], scale), result.served.hit_ratio()});
    if (is_bound(result)) series.stroke = Stroke::dashed;
  }
  for (Series& series : chart.series) {
    std::ranges::sort(series.points, {}, &Point::x);
    if (sizes[along].size() == 1) series.stroke = Stroke::dots;
  }
  return chart;
}

std::string left_out_of_bars(std::size_t count) {
  return count > most_bars ? fmt::format("The first {} of {}.", most_bars, count) : "";
}

BarChart tiers_chart(std::span<const Result> results, const BlockScale& scale) {
  BarChart chart{.title = "Where prompt tokens are found",
                 .value = {"Prompt tokens", Measure::percent, false, 0, 1},
                 .is_stacked = true,
                 .is_horizontal = true};
  std::size_t count = 0;
  for (const Result& result : results) {
    const prefix::Caches& caches = result.deployment.caches;
    if (!caches.has_tiers() || is_bound(result) || ++count > most_bars) continue;
    chart.categories.push_back(label_of(result.deployment, scale, prefix::tier_count));
    for (std::size_t tier = 0; tier < prefix::tier_count; ++tier) {
      if (caches.blocks[tier] == 0) continue;
      named(chart.series, tier_names[tier])
          .values.push_back(result.served.share(result.served.found[tier]));
    }
    Bars& computed = named(chart.series, "computed");
    computed.values.push_back(1 - result.served.hit_ratio());
    computed.is_neutral = true;
  }
  chart.caption = left_out_of_bars(count);
  return chart;
}

BarChart routes_chart(std::span<const Result> results, const BlockScale& scale) {
  BarChart chart{.title = "Hit ratio by router",
                 .value = {"Prompt tokens that hit", Measure::percent, false, 0},
                 .is_horizontal = true};
  std::set<std::string> all;
  for (const Result& result : results) {
    Deployment deployment = result.deployment;
    const prefix::Fleet fleet = std::exchange(deployment.fleet, {});
    if (fleet.route_name.empty() || is_bound(result)) continue;
    const std::string label =
        fmt::format("{} × {}", fleet.replicas, label_of(deployment, scale, prefix::tier_count));
    if (all.insert(label).second && all.size() <= most_bars) chart.categories.push_back(label);
    const auto at = std::ranges::find(chart.categories, label);
    if (at == chart.categories.end()) continue;
    std::vector<double>& values = named(chart.series, fleet.route_name).values;
    values.resize(chart.categories.size());
    values[static_cast<std::size_t>(at - chart.categories.begin())] = result.served.hit_ratio();
  }
  chart.caption = left_out_of_bars(all.size());
  return chart;
}

DataTable hits_table(const Table& table) {
  DataTable shown{.title = "Hits",
                  .caption = "Sizes are those of one replica. prefix.csv has every column.",
                  .table = table,
                  .columns = {{"engine", "Engine"},
                              {"tenant", "Tenant"},
                              {"blocks", "GPU blocks", Measure::count},
                              {"bytes", "GPU", Measure::bytes},
                              {"host_blocks", "Host blocks", Measure::count},
                              {"host_bytes", "Host", Measure::bytes},
                              {"ssd_blocks", "SSD blocks", Measure::count},
                              {"ssd_bytes", "SSD", Measure::bytes},
                              {"replicas", "Replicas", Measure::count},
                              {"route", "Route"},
                              {"hit_tokens", "Tokens that hit", Measure::count},
                              {"hit_ratio", "Hit ratio", Measure::percent},
                              {"ceiling", "Ceiling", Measure::percent},
                              {"seconds_saved", "Time saved", Measure::seconds},
                              {"busiest_share", "Busiest replica", Measure::percent},
                              {"oversized", "Prompts too long", Measure::count}}};
  std::erase_if(shown.columns, [&](const ShownColumn& column) {
    const auto at = std::ranges::find(table.columns, column.name) - table.columns.begin();
    return std::ranges::all_of(table.rows, [&](const auto& row) { return row[at].index() == 0; });
  });
  return shown;
}

std::vector<Section> sections_of(LineChart curve, std::span<const Result> results,
                                 const Table& table, const BlockScale& scale) {
  std::vector<Section> sections = {{"By size", {std::move(curve)}}};
  if (BarChart tiers = tiers_chart(results, scale); !tiers.categories.empty())
    sections.push_back({"Tiers", {std::move(tiers)}});
  if (BarChart routes = routes_chart(results, scale); !routes.categories.empty())
    sections.push_back({"Replicas", {std::move(routes)}});
  sections.push_back({"All results", {hits_table(table)}});
  return sections;
}

/// Without a model, a well-known one gives an idea of the memory.
std::string memory_text(std::uint64_t blocks, const BlockScale& scale) {
  constexpr std::uint64_t example_bytes_per_token = 128 << 10;
  const auto tokens = BlockScale{.bytes = scale.tokens}.bytes_of(blocks);
  const auto bytes =
      scale.bytes > 0
          ? scale.bytes_of(blocks)
          : BlockScale{.bytes = scale.tokens * example_bytes_per_token}.bytes_of(blocks);
  if (!tokens || !bytes) return short_size(blocks, scale);
  if (scale.bytes > 0)
    return fmt::format("{} ({} tokens)", format_bytes(*bytes), format_count(*tokens));
  return fmt::format("{} tokens ({} for Llama 3.1 8B)", format_count(*tokens),
                     format_bytes(*bytes));
}

std::string step_text(const prefix::Advice& advice, const BlockScale& scale) {
  const Result* step = step_up(advice);
  if (step == nullptr) return std::string(no_step);
  const prefix::Served& from = advice.choices[advice.pick].vllm.served;
  return step_sentence(memory_text(gpu_blocks(*step), scale), "hit ratio", from.hit_ratio(),
                       step->served.hit_ratio()) +
         fmt::format(" It would save {} tokens.", format_count(step->served.hit_tokens()));
}

std::string engine_reason(const prefix::Advice::Choice& choice) {
  const std::string text = "vLLM evicts the blocks that were used least recently.";
  if (choice.best.served.hit_ratio() - choice.vllm.served.hit_ratio() < least_gain)
    return text + " No policy of SGLang's gains 0.1 points over that at this size.";
  return text + fmt::format(" At this size, {} hits {}.", choice.best.deployment.engine_name,
                            format_share(choice.best.served.hit_ratio()));
}

Finding engine_finding(const prefix::Advice& advice, const BlockScale& scale) {
  const auto gain = [](const prefix::Advice::Choice& choice) {
    return choice.best.served.hit_ratio() - choice.vllm.served.hit_ratio();
  };
  const auto& widest = *std::ranges::max_element(advice.choices, {}, gain);
  const bool gains = gain(widest) >= least_gain;
  const auto& choice = gains ? widest : advice.choices[advice.pick];
  const std::string size = plain_size(gpu_blocks(choice.vllm), scale);
  return {
      gains
          ? fmt::format("At {}, {} hits {} more than vLLM.", size,
                        choice.best.deployment.engine_name, format_points(gain(choice)))
          : "At none of the sizes considered does a policy of SGLang's gain 0.1 points over vLLM.",
      fmt::format("No policy can hit more than {} in {}.",
                  format_share(choice.bound.served.hit_ratio()), size)};
}

Finding routing_finding(std::span<const Result> fleets, const BlockScale& scale) {
  const Deployment& widest = fleets.back().deployment;
  std::string detail;
  double least = 1;
  double most = 0;
  for (const Result& result : fleets) {
    if (result.deployment.fleet.replicas != widest.fleet.replicas) continue;
    const double hits = result.served.hit_ratio();
    least = std::min(least, hits);
    most = std::max(most, hits);
    detail +=
        fmt::format("{}{} {} ({})", detail.empty() ? "" : ", ", result.deployment.fleet.route_name,
                    format_share(hits), format_share(result.busiest_share, 0));
  }
  return {
      fmt::format("Split among {} replicas of {}, it hits from {} to {}, depending on the router.",
                  widest.fleet.replicas, plain_size(widest.caches.blocks[0], scale),
                  format_share(least), format_share(most)),
      fmt::format("By router, with the busiest replica's share of prompts: {}.", detail)};
}

}  // namespace

std::string prompts_sentence(const PromptTrace& trace) {
  std::uint64_t tokens = 0;
  for (const Prompt& prompt : trace.prompts) tokens += prompt.tokens;
  return fmt::format("{} prompt{} of {} tokens in all, with {} distinct blocks of {}",
                     format_count(trace.prompts.size()), trace.prompts.size() == 1 ? "" : "s",
                     format_count(tokens), format_count(trace.blocks()), trace.block_tokens);
}

Verdict prefix_verdict(const prefix::Advice& advice, const BlockScale& scale) {
  const prefix::Advice::Choice& choice = advice.choices[advice.pick];
  const prefix::Served& served = choice.vllm.served;
  if (served.ceiling_tokens == 0)
    return {
        "No prompt starts with a full block of an earlier one, so a prefix cache saves nothing."};
  const bool is_enough = served.hit_ratio() >= enough_of_possible_hits * served.ceiling();
  std::string assumed =
      "The prompts to come are like these. One replica serves them one at a time, so running "
      "requests need room on top of this.";
  if (scale.bytes == 0)
    assumed +=
        " Llama 3.1 8B takes 128 KiB a token; --model config.json gives the bytes for yours.";
  Verdict verdict = {
      .headline = fmt::format(
          "Use {} with vLLM's policy, for a hit ratio of {}: the prefill of {} tokens is saved.",
          memory_text(gpu_blocks(choice.vllm), scale), format_share(served.hit_ratio()),
          format_count(served.hit_tokens())),
      .reasons = {{"Size", reason_for_size(is_enough, served.hit_ratio(), served.ceiling()) +
                               " `cachescope prefix` can put part of it in the host's memory or "
                               "on an SSD."},
                  {"Policy", engine_reason(choice)},
                  {"Step up", step_text(advice, scale)},
                  {"Assumed", assumed}}};
  withdraw_if_useless(verdict, memory_text(gpu_blocks(choice.vllm), scale), served.hit_ratio(),
                      served.ceiling(), "without --size");
  return verdict;
}

Findings prefix_findings(const prefix::Advice& advice, const BlockScale& scale) {
  const Result& pick = advice.choices[advice.pick].vllm;
  if (pick.served.ceiling_tokens == 0) return {};
  Findings findings = {
      {fmt::format("First uses set a ceiling of {}.", format_share(pick.served.ceiling())),
       "The other tokens are new, or lie in a prompt's last block, and are computed whatever the "
       "cache."},
      engine_finding(advice, scale)};
  if (!advice.fleets.empty()) findings.push_back(routing_finding(advice.fleets, scale));
  return findings;
}

std::string prefix_choices_text(const prefix::Advice& advice, const BlockScale& scale) {
  if (advice.choices[0].vllm.served.ceiling_tokens == 0) return {};
  const auto hits = [](const Result& result) { return format_share(result.served.hit_ratio()); };
  const auto line = [](const auto&... cells) {
    return fmt::format("{:>38}{:>9}{:>9}{:>9}   {}\n", cells...);
  };
  std::string text = "Sizes worth considering, and the prompt tokens that hit:\n" +
                     line("size", "vLLM", "best", "bound", "best engine");
  for (const auto& [vllm, best, bound] : advice.choices) {
    text += line(long_size(gpu_blocks(vllm), scale), hits(vllm), hits(best), hits(bound),
                 best.deployment.engine_name);
  }
  return text + '\n';
}

std::vector<Section> prefix_sections(std::span<const Result> results, const Table& table,
                                     const BlockScale& scale) {
  std::vector<Result> whole(results.begin(), results.end());
  std::erase_if(whole, [](const Result& result) { return result.tenant != all_tenants; });
  return sections_of(curve_chart(whole, scale), whole, table, scale);
}

std::vector<Section> prefix_sections(const prefix::Advice& advice, const Table& table,
                                     const BlockScale& scale) {
  const Result& pick = advice.choices[advice.pick].vllm;
  LineChart curve = curve_chart(advice.curves, scale);
  curve.markers = {
      {amount_of(gpu_blocks(pick), scale), "Recommended: " + plain_size(gpu_blocks(pick), scale)}};
  std::vector<Section> sections = sections_of(std::move(curve), advice.fleets, table, scale);
  Section& first = sections.front();
  first.title = "Recommendation";
  first.blocks.emplace(first.blocks.begin(), prefix_verdict(advice, scale));
  if (Findings findings = prefix_findings(advice, scale); !findings.empty())
    sections.insert(sections.begin() + 1, {"Other findings", {std::move(findings)}});
  return sections;
}

}  // namespace cachescope::report
