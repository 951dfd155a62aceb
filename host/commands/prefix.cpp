#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <map>

#include "host/command.hpp"
#include "host/options/outputs.hpp"
#include "host/options/prefix_specs.hpp"
#include "host/options/prompt_options.hpp"
#include "host/report/pages/prefix.hpp"

namespace cachescope {
namespace {

using Kind = Parameter::Kind;
using prefix::Deployment;

constexpr std::array<const char*, prefix::tier_count> size_options = {"--size", "--host", "--ssd"};

/// Up to a size that never evicts: powers of two in bytes, or else round numbers of blocks.
std::vector<CacheRoom> default_rooms(const PromptTrace& trace, const BlockScale& scale) {
  const std::vector<std::uint64_t> grid = prefix::size_grid(trace, 10);
  std::vector<CacheRoom> rooms;
  if (const auto most = scale.bytes_of(grid.back()); most && *most < UINT64_MAX / 4) {
    for (std::uint64_t bytes = std::bit_ceil(grid[0] * scale.bytes); bytes < 2 * *most; bytes *= 2)
      rooms.push_back({{Unit::bytes, bytes}, bytes / scale.bytes});
    return rooms;
  }
  for (const std::uint64_t blocks : grid) rooms.push_back({{Unit::objects, blocks}, blocks});
  return rooms;
}

class PrefixCommand final : public Command {
 public:
  void declare(OptionList& options) override {
    options
        .texts("--engine", "SPEC",
               "vllm, sglang[:evict=lru,lfu,fifo], or opt, a bound on any order of eviction; may "
               "be repeated. Default: vllm",
               engines_)
        .suggestions = {"vllm", "sglang", "opt"};
    declare_size(options, 0,
                 "Sizes of a replica's cache on the GPU: blocks (5000), bytes (64GiB), shares of "
                 "the distinct blocks (10%) or ranges (1000..64000/7). Default: a grid");
    options.flag("--by-tenant", "Add each tenant's part in the hits", by_tenant_);
    report_.declare(options);
    prompts_.declare(options);
    declare_tiers(options);
    declare_replicas(options);
    declare_input(options);
  }

  CommandResult run(const Invocation& invocation) override {
    const Execution& execution = invocation.execution;
    Progress& progress = *execution.progress;
    if (engines_.empty()) engines_ = {"vllm"};
    const std::vector<Configuration> engines = engines_of(engines_);
    const std::vector<prefix::Fleet> fleets = fleets_of();
    check_tiers();
    report_.check();
    prompts_.prepare(progress);
    const PromptTrace trace = prompts_.load(input_, execution);
    const BlockScale scale = prompts_.scale(trace, progress);

    const auto results = prefix::evaluate(trace, deployments_of(engines, fleets, trace, scale),
                                          by_tenant_, execution);
    note_prefix_assumptions(results, trace, progress);
    if (by_tenant_ && trace.tenant_names.empty())
      progress.note("the trace has no tenants; --tenant-per-file makes each file one");
    CommandResult result{prefix_table(results, trace, scale, speeds_of(scale, progress))};
    if (report_.is_wanted()) {
      result.summary =
          report_.write({.title = "Prefix cache: " + input_.name(),
                         .subtitle = report::prompts_sentence(trace),
                         .sections = report::prefix_sections(results, result.table, scale),
                         .files = {{"prefix.csv", result.table}}},
                        invocation);
    }
    return result;
  }

 private:
  void declare_size(OptionList& options, std::size_t tier, std::string help) {
    options
        .add(size_options[tier], "LIST", std::move(help),
             [this, tier](std::string_view value) { sizes_[tier].add(value); })
        .repeated();
  }

  void declare_tiers(OptionList& options) {
    const std::size_t first = options.all().size();
    declare_size(options, 1, "Sizes of a tier in the host's memory");
    declare_size(options, 2, "Sizes of a tier on SSD");
    options.flag("--exclusive", "A tier holds what the one above evicts, in place of a copy of it",
                 is_exclusive_);
    const auto positive = [](double value) {
      if (value <= 0) throw UsageError("must be above 0");
      return value;
    };
    options.add("--prefill-rate", "N", "Tokens computed in a second; adds the time saved",
                [this, positive](std::string_view value) {
                  speeds_.prefill_tokens_per_second = positive(parse_number(value));
                });
    for (const std::size_t tier : {1, 2}) {
      options.add(std::string(size_options[tier]) + "-bandwidth", "SIZE",
                  "Bytes loaded from that tier in a second, such as 25GB",
                  [this, tier, positive](std::string_view value) {
                    if (value.ends_with("/s")) value.remove_suffix(2);
                    speeds_.bandwidth[tier] = positive(static_cast<double>(parse_bytes(value)));
                  });
    }
    options.group_from(first, "Tiers and time");
  }

  void declare_replicas(OptionList& options) {
    const std::size_t first = options.all().size();
    options.add("--replicas", "LIST", "Numbers of replicas, each with caches of the given sizes",
                [this](std::string_view value) {
                  replicas_ = expand_values({"replicas", Kind::count, "", "", 1, 4096}, value);
                });
    options
        .texts("--route", "SPEC",
               "round-robin, sticky, or prefix[:match=30%:lead=64:ratio=1.5] for the longest "
               "prefix; may be repeated. Default: all three",
               routes_)
        .suggestions = {"round-robin", "sticky", "prefix"};
    options.group_from(first, "Replicas");
  }

  /// Those options of any trace that mean something for prompts.
  void declare_input(OptionList& options) {
    static const std::map<std::string_view, std::string_view> kept = {
        {"trace", ""},
        {"--format", "mooncake, qwen or sessions. Default: detected"},
        {"--encoding", ""},
        {"--time-unit",
         "The unit of times. Default: that of a Unix time, else ms for mooncake, else s"},
        {"--order", ""},
        {"--skip-bad", ""},
        {"--limit", "Read only the first N prompts"},
        {"--tenant-per-file", "Each file is a tenant, with ids of its own"},
        {"--warmup", "Serve the first prompts without counting them"}};
    OptionList all;
    input_.declare(all);
    for (const Option& option : all.all()) {
      const auto help = kept.find(option.name);
      if (help == kept.end()) continue;
      Option& added = options.add("", "", "", {}) = option;
      if (!help->second.empty()) added.help = help->second;
      if (option.name == "--format") added.suggestions = {"mooncake", "qwen", "sessions"};
    }
  }

  std::vector<prefix::Fleet> fleets_of() {
    if (replicas_.empty() && !routes_.empty()) throw UsageError("--route needs --replicas");
    if (replicas_.empty()) return {prefix::Fleet()};
    if (routes_.empty()) routes_ = {"round-robin", "sticky", "prefix"};
    std::vector<prefix::Fleet> fleets;
    for (const std::string& count : replicas_) {
      for (prefix::Fleet& fleet : routers_of(routes_)) {
        fleet.replicas = static_cast<std::uint32_t>(parse_count(count));
        fleets.push_back(std::move(fleet));
      }
    }
    return fleets;
  }

  void check_tiers() const {
    const bool has_tiers = !sizes_[1].empty() || !sizes_[2].empty();
    const bool is_timed = speeds_.prefill_tokens_per_second > 0;
    if (is_exclusive_ && !has_tiers) throw UsageError("--exclusive needs --host or --ssd");
    for (const std::size_t tier : {1, 2}) {
      const bool has_bandwidth = speeds_.bandwidth[tier] > 0;
      const bool is_used = is_timed && (!sizes_[tier].empty() || !sizes_[2].empty());
      if (has_bandwidth && !is_used)
        throw UsageError(
            fmt::format("{0}-bandwidth needs {0} and --prefill-rate", size_options[tier]));
      if (!has_bandwidth && is_timed && !sizes_[tier].empty())
        throw UsageError(
            fmt::format("--prefill-rate with {0} needs {0}-bandwidth", size_options[tier]));
    }
    if (is_timed && has_tiers && !prompts_.has_bytes())
      throw UsageError("the time to load a tier needs --model config.json or --bytes-per-token");
  }

  std::vector<Deployment> deployments_of(std::span<const Configuration> engines,
                                         std::span<const prefix::Fleet> fleets,
                                         const PromptTrace& trace, const BlockScale& scale) const {
    constexpr double most_deployments = 1e6;
    prefix::PerTier<std::vector<CacheRoom>> rooms = {
        default_rooms(trace, scale), {CacheRoom()}, {CacheRoom()}};
    auto count = static_cast<double>(engines.size() * fleets.size());
    for (std::size_t tier = 0; tier < rooms.size(); ++tier) {
      if (!sizes_[tier].empty())
        rooms[tier] = resolve_rooms(sizes_[tier], size_options[tier], trace, scale);
      count *= static_cast<double>(rooms[tier].size());
    }
    if (count > most_deployments) throw UsageError("the lists make over a million combinations");
    std::vector<Deployment> deployments;
    for (const Configuration& engine : engines) {
      for (const prefix::Fleet& fleet : fleets) {
        for (const CacheRoom& gpu : rooms[0]) {
          for (const CacheRoom& host : rooms[1]) {
            for (const CacheRoom& ssd : rooms[2]) {
              deployments.push_back(
                  {engine.name(),
                   gpu.size,
                   {engine_of(engine), {gpu.blocks, host.blocks, ssd.blocks}, is_exclusive_},
                   fleet});
            }
          }
        }
      }
    }
    return deployments;
  }

  std::optional<prefix::Speeds> speeds_of(const BlockScale& scale, Progress& progress) const {
    if (speeds_.prefill_tokens_per_second == 0) return std::nullopt;
    prefix::Speeds speeds = speeds_;
    speeds.bytes_per_token = static_cast<double>(scale.bytes) / static_cast<double>(scale.tokens);
    progress.note(
        "the time saved takes every token to cost the same, and no load to overlap with computing");
    for (const std::size_t tier : {1, 2}) {
      if (sizes_[tier].empty() || speeds.load_seconds(tier) <= speeds.compute_seconds()) continue;
      progress.note(fmt::format(
          "warning: loading from the {} is slower than computing again, at {:.0f} tokens a second "
          "against {:.0f}, so its hits cost time",
          tier == 1 ? "host" : "SSD", 1 / speeds.load_seconds(tier),
          speeds.prefill_tokens_per_second));
    }
    return speeds;
  }

  TraceInput input_;
  PromptOptions prompts_;
  std::vector<std::string> engines_;
  prefix::PerTier<SizeList> sizes_;
  bool is_exclusive_ = false;
  prefix::Speeds speeds_;
  std::vector<std::string> replicas_;
  std::vector<std::string> routes_;
  bool by_tenant_ = false;
  ReportOutput report_;
};

}  // namespace

CommandInfo prefix_command() {
  return {"prefix", "Size an LLM's prefix cache under vLLM or SGLang, over tiers and replicas",
          "cachescope prefix prompts.jsonl --model config.json --size 16GiB..1TiB/7",
          make_command<PrefixCommand>};
}

}  // namespace cachescope
