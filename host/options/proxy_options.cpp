#include "host/options/proxy_options.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "host/tables/provenance.hpp"

namespace cachescope {
namespace {

using Kind = Parameter::Kind;

constexpr double most_nodes = 4096;
constexpr double longest_duration = 1e17;  // leaves room to add a date
constexpr std::array<std::string_view, 7> nginx_parameters = {
    "inactive",      "min-uses",      "use-stale", "origin-delay",
    "manager-phase", "file-overhead", "file-block"};

std::vector<Parameter> proxy_parameters() {
  return {
      {"nodes", Kind::count, "", "Numbers of nodes; added ones are like the last", 1, most_nodes},
      {"size", Kind::size, "",
       "Sizes of each zone of each node: bytes (10GiB), or objects in the paper model"},
      {"hash",
       Kind::word,
       "",
       "How a node is chosen: consistent or plain",
       0,
       0,
       {"consistent", "plain"}},
      {"valid", Kind::duration, "", "How long a 200, 301 or 302 is fresh. Without --conf: 25m", 0,
       longest_duration},
      {"inactive", Kind::duration, "", "nginx model: how long an unused entry is kept", 0,
       longest_duration},
      {"min-uses", Kind::count, "", "nginx model: requests before a response is stored", 1, 1023},
      {"use-stale",
       Kind::word,
       "",
       "nginx model: off, updating or background",
       0,
       0,
       {"off", "updating", "background"}},
      {"origin-delay", Kind::duration, "",
       "nginx model: how long a fetch takes. Default: estimated from the log's request times", 0,
       longest_duration},
      {"manager-phase", Kind::duration, "0s",
       "nginx model: from the first request to the cache manager's first pass", 0,
       longest_duration},
      {"file-overhead", Kind::bytes, "500B", "nginx model: what a cache file holds beside the body",
       0, 1e12},
      {"file-block", Kind::bytes, "4KiB", "nginx model: the file system's block", 1, 1e12},
      {"stale", Kind::duration, "3h",
       "Paper model: how long a response is served once it is not fresh", 0, longest_duration},
  };
}

CacheSize parse_node_size(std::string_view text) {
  const auto objects = try_count(text);
  const std::uint64_t amount = objects ? *objects : try_bytes(text).value_or(0);
  if (amount == 0) {
    throw UsageError(
        fmt::format("'{}' is not a node's size, such as 10GiB or 5000 (objects)", text));
  }
  return {objects ? Unit::objects : Unit::bytes, amount};
}

void override_rule(const Configuration& configuration, bool has_conf, proxy::Rule& rule) {
  if (!has_conf) rule.set_validity(1500 * one_second);
  if (configuration.is_given("valid"))
    rule.set_validity(static_cast<Time>(configuration.count("valid")));
  override_with(configuration, "min-uses", rule.min_uses);
  const std::string_view use_stale = configuration.text("use-stale");
  if (use_stale == "off") rule.use_stale = proxy::UseStale::off;
  if (use_stale == "updating") rule.use_stale = proxy::UseStale::updating;
  if (use_stale == "background") rule.use_stale = proxy::UseStale::background;
}

proxy::NginxModel nginx_model_of(const Configuration& configuration) {
  proxy::NginxModel model;
  if (configuration.is_given("origin-delay")) {
    model.origin_delay = static_cast<Time>(configuration.count("origin-delay"));
  }
  override_with(configuration, "manager-phase", model.manager_phase);
  override_with(configuration, "file-overhead", model.file_overhead);
  override_with(configuration, "file-block", model.block_bytes);
  return model;
}

/// Those of the paper's model where there is a policy, and else of nginx's.
std::string parameters_of(const Configuration& configuration, const Configuration* policy) {
  const std::string all = all_parameters(configuration);
  std::vector<std::string_view> kept = split(all, ':');
  std::erase_if(kept, [&](std::string_view setting) {
    const std::string_view name = setting.substr(0, setting.find('='));
    return policy != nullptr ? std::ranges::count(nginx_parameters, name) > 0 : name == "stale";
  });
  if (policy == nullptr) return join(kept, ":");
  const std::string own = all_parameters(*policy);
  return fmt::format("{}:policy={}{}{}", join(kept, ":"), policy->policy().name,
                     own.empty() ? "" : ":", own);
}

}  // namespace

ProxyOptions::ProxyOptions() : what_ifs_(proxy_parameters()) {}

void ProxyOptions::declare(OptionList& options) {
  options.choice<Model>("--model",
                        "Default: the one whose options are given; else nginx with --conf, and the "
                        "paper's without",
                        {{"nginx", Model::nginx}, {"paper", Model::paper}}, model_);
  what_ifs_.declare(options);
  options.add("--node-sizes", "SIZES",
              "One size for each node's zones, in order; sets the number of nodes",
              [this](std::string_view list) {
                for (const auto text : split(list, ','))
                  node_sizes_.push_back(parse_node_size(trim(text)));
                if (static_cast<double>(node_sizes_.size()) > most_nodes)
                  throw UsageError("too many nodes");
              });
  options.texts(
      "--policy", "SPEC",
      "Paper model: generations (default), second-chance, or any of `cachescope policies`; "
      "may be repeated",
      policies_);
}

ProxyOptions::Model ProxyOptions::choose_model(bool has_conf) const {
  const auto* nginx_only = std::ranges::find_if(
      nginx_parameters, [this](std::string_view name) { return what_ifs_.is_given(name); });
  const bool asks_nginx = nginx_only != nginx_parameters.end();
  const bool asks_paper = what_ifs_.is_given("stale") || !policies_.empty();
  const Model model =
      model_.value_or(!asks_paper && (asks_nginx || has_conf) ? Model::nginx : Model::paper);
  if (model == Model::paper && asks_nginx) {
    throw UsageError(
        fmt::format("--{} is for the nginx model, so goes with none of --stale, --policy "
                    "and --model paper",
                    *nginx_only));
  }
  if (model == Model::nginx && asks_paper)
    throw UsageError("--stale and --policy are for --model paper");
  return model;
}

proxy::Cluster ProxyOptions::cluster_of(const Configuration& configuration, proxy::Cluster cluster,
                                        bool has_conf) const {
  if (configuration.is_given("nodes")) cluster.resize(configuration.count("nodes"));
  if (!node_sizes_.empty()) {
    const bool differs =
        configuration.is_given("nodes") && cluster.nodes.size() != node_sizes_.size();
    if (differs || configuration.is_given("size")) {
      throw UsageError(
          "--node-sizes sets the number of nodes and their sizes; drop --nodes and --size");
    }
    cluster.resize(node_sizes_.size());
  }
  if (configuration.is_given("hash"))
    cluster.is_consistent = configuration.text("hash") == "consistent";
  for (proxy::Zone& zone : cluster.zones) override_with(configuration, "inactive", zone.inactive);
  bool stores = false;
  for (std::size_t node = 0; node < cluster.nodes.size(); ++node) {
    if (!node_sizes_.empty()) cluster.set_size(node, node_sizes_[node]);
    if (configuration.is_given("size"))
      cluster.set_size(node, parse_node_size(configuration.text("size")));
    for (proxy::Rule& rule : cluster.nodes[node].rules) {
      override_rule(configuration, has_conf, rule);
      stores |= rule.zone && !rule.valid.empty();
    }
  }
  if (!stores) {
    throw UsageError(
        "the configuration has no proxy_cache_valid or the like, and a log does not hold the "
        "origin's Cache-Control; give --valid");
  }
  return cluster;
}

std::string ProxyOptions::size_note(const proxy::Cluster& base) const {
  std::set<std::size_t> zones;
  std::size_t most = 0;
  for (const proxy::Node& node : base.nodes) {
    zones.clear();
    for (const proxy::Rule& rule : node.rules) {
      if (rule.zone) zones.insert(*rule.zone);
    }
    most = std::max(most, zones.size());
  }
  if (most < 2 || (node_sizes_.empty() && !what_ifs_.is_given("size"))) return {};
  return fmt::format(
      "{0} is the size of each zone, as max_size is, so a node with {1} zones holds {1} times as "
      "much",
      node_sizes_.empty() ? "--size" : "each of --node-sizes", most);
}

std::vector<proxy::Scenario> ProxyOptions::scenarios(const proxy::Cluster& base,
                                                     bool has_conf) const {
  const bool is_nginx = choose_model(has_conf) == Model::nginx;
  const auto evictions = proxy::eviction_policies().expand(
      policies_.empty() ? std::vector<std::string>{"generations"} : policies_);
  std::vector<proxy::Scenario> all;
  for (const Configuration& configuration :
       what_ifs_.configurations(is_nginx ? "nginx" : "paper")) {
    const proxy::Cluster cluster = cluster_of(configuration, base, has_conf);
    if (is_nginx) {
      all.push_back({configuration.name(), cluster, nginx_model_of(configuration),
                     parameters_of(configuration, nullptr)});
      continue;
    }
    for (const Configuration& eviction : evictions) {
      all.push_back({configuration.name() + (policies_.empty() ? "" : ":policy=" + eviction.name()),
                     cluster,
                     proxy::PaperModel{static_cast<Time>(configuration.count("stale")), eviction},
                     parameters_of(configuration, &eviction)});
    }
  }
  return all;
}

}  // namespace cachescope
