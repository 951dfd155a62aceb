#include "host/tables/prefix_table.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "host/tables/outcome_table.hpp"

namespace cachescope {
namespace {

/// The engine's and the router's. All else has a column of its own.
Cell parameters_of(const prefix::Deployment& deployment) {
  using prefix::Engine;
  const Engine engine = deployment.caches.engine;
  std::string text = engine == Engine::sglang_lru    ? "evict=lru"
                     : engine == Engine::sglang_lfu  ? "evict=lfu"
                     : engine == Engine::sglang_fifo ? "evict=fifo"
                                                     : "";
  if (const prefix::Fleet& fleet = deployment.fleet; fleet.route == prefix::Route::longest_prefix) {
    text += fmt::format("{}match={:g}%:lead={}:ratio={:g}", text.empty() ? "" : ":",
                        100 * fleet.least_match, fleet.most_lead, fleet.most_ratio);
  }
  return cell_if(!text.empty(), text);
}

}  // namespace

Table prefix_table(std::span<const prefix::Result> results, const PromptTrace& trace,
                   const BlockScale& scale, const std::optional<prefix::Speeds>& speeds) {
  Table table{{"engine",          "size",          "unit",         "prompts",
               "tokens",          "hit_tokens",    "hit_ratio",    "ceiling",
               "tenant",          "blocks",        "block_tokens", "bytes",
               "bytes_per_token", "tiers",         "host_blocks",  "host_bytes",
               "ssd_blocks",      "ssd_bytes",     "gpu_tokens",   "host_tokens",
               "ssd_tokens",      "seconds_saved", "replicas",     "route",
               "busiest_share",   "oversized",     "bound",        "parameters"}};
  const Objects tenants{.tenant_names = trace.tenant_names};
  const auto any = [&](auto holds) { return std::ranges::any_of(results, holds); };
  const bool has_tenants = any([](const auto& result) { return result.tenant != all_tenants; });
  const bool has_oversized = any([](const auto& result) { return result.served.oversized > 0; });
  for (const auto& [deployment, tenant, served, busiest_share] : results) {
    const prefix::Caches& caches = deployment.caches;
    const auto [gpu, host, ssd] = caches.blocks;
    const bool is_bound = caches.engine == prefix::Engine::bound;
    const bool is_split = caches.has_tiers() && !is_bound;
    const bool is_routed = !deployment.fleet.route_name.empty();
    table.rows.push_back(
        {deployment.engine_name,
         deployment.size.amount,
         std::string(deployment.size.unit == Unit::bytes ? "bytes" : "blocks"),
         served.prompts,
         served.tokens,
         served.hit_tokens(),
         served.hit_ratio(),
         served.ceiling(),
         cell_if(has_tenants, tenant_label(tenants, tenant)),
         gpu,
         scale.tokens,
         cell_of(scale.bytes_of(gpu)),
         cell_if(scale.bytes > 0, scale.bytes / scale.tokens),
         cell_if(caches.has_tiers(), std::string(caches.is_exclusive ? "exclusive" : "inclusive")),
         cell_if(host > 0, host),
         cell_if(host > 0, cell_of(scale.bytes_of(host))),
         cell_if(ssd > 0, ssd),
         cell_if(ssd > 0, cell_of(scale.bytes_of(ssd))),
         cell_if(is_split, served.found[0]),
         cell_if(is_split && host > 0, served.found[1]),
         cell_if(is_split && ssd > 0, served.found[2]),
         speeds && !(is_bound && caches.has_tiers()) ? Cell(speeds->seconds_saved(served)) : Cell(),
         cell_if(is_routed, std::uint64_t{deployment.fleet.replicas}),
         cell_if(is_routed, deployment.fleet.route_name),
         cell_if(is_routed, busiest_share),
         cell_if(has_oversized && !is_bound, served.oversized),
         cell_if(is_bound, std::string("upper bound on hits")),
         parameters_of(deployment)});
  }
  return table;
}

}  // namespace cachescope
