#include "host/options/prefix_specs.hpp"

#include <algorithm>

#include "host/options/what_if_options.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace cachescope {
namespace {

/// Each configuration of some specs, which may also be plain names between commas.
std::vector<Configuration> expand_named(std::string_view kind, std::vector<PolicyInfo> known,
                                        std::span<const std::string> specs) {
  PolicyRegistry registry;
  for (PolicyInfo& info : known) registry.add(std::move(info));
  std::vector<std::string_view> names;
  for (const auto& info : registry.all()) names.emplace_back(info->name);
  const auto is_known = [&](std::string_view spec) {
    return std::ranges::count(names, trim(spec.substr(0, spec.find(':')))) > 0;
  };
  std::vector<std::string> apart;
  for (const std::string& spec : specs) {
    bool takes_values = false;
    for (const std::string_view part : split(spec, ',')) {
      if (is_known(part)) {
        apart.emplace_back(part);
        takes_values = part.find(':') != std::string_view::npos;
      } else if (takes_values) {
        apart.back().append(",").append(part);
      } else {
        throw UsageError(unknown_name(kind, part.substr(0, part.find(':')), names));
      }
    }
  }
  return registry.expand(apart);
}

}  // namespace

std::vector<Configuration> engines_of(std::span<const std::string> specs) {
  const Parameter evict{"evict", Parameter::Kind::word, "lru", "", 0, 0, {"lru", "lfu", "fifo"}};
  return expand_named(
      "engine", {{.name = "vllm"}, {.name = "sglang", .parameters = {evict}}, {.name = "opt"}},
      specs);
}

prefix::Engine engine_of(const Configuration& configuration) {
  if (configuration.policy().name == "vllm") return prefix::Engine::vllm;
  if (configuration.policy().name == "opt") return prefix::Engine::bound;
  const std::string_view order = configuration.text("evict");
  if (order == "lru") return prefix::Engine::sglang_lru;
  return order == "lfu" ? prefix::Engine::sglang_lfu : prefix::Engine::sglang_fifo;
}

std::vector<prefix::Fleet> routers_of(std::span<const std::string> specs) {
  const std::vector<Parameter> guard = {{"match", Parameter::Kind::share},
                                        {"lead", Parameter::Kind::count, "", "", 0, 1e15},
                                        {"ratio", Parameter::Kind::number, "", "", 1}};
  std::vector<prefix::Fleet> routers;
  for (const Configuration& each : expand_named(
           "route",
           {{.name = "round-robin"}, {.name = "sticky"}, {.name = "prefix", .parameters = guard}},
           specs)) {
    prefix::Fleet& fleet = routers.emplace_back(prefix::Fleet{.route_name = each.name()});
    if (each.policy().name == "sticky") fleet.route = prefix::Route::sticky;
    if (each.policy().name != "prefix") continue;
    fleet.route = prefix::Route::longest_prefix;
    override_with(each, "match", fleet.least_match);
    override_with(each, "lead", fleet.most_lead);
    override_with(each, "ratio", fleet.most_ratio);
  }
  return routers;
}

}  // namespace cachescope
