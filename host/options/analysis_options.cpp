#include "host/options/analysis_options.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "analyzers/simulation/policy.hpp"
#include "analyzers/tenants/schemes.hpp"

namespace cachescope {

Time parse_miss_penalty(std::string_view text) {
  constexpr std::array<std::string_view, 4> names = {"ssd", "datacenter", "disk", "wan"};
  constexpr std::array<Time, names.size()> penalties = {100, 500, 10'000, 150'000};
  if (const auto duration = try_duration(text)) return *duration;
  const auto* found = std::ranges::find(names, text);
  if (found != names.end()) return penalties[found - names.begin()];
  throw UsageError(unknown_name("penalty", text, names) + ", or give a duration such as 2ms");
}

void declare_sizes(OptionList& options, std::string_view usual, SizeList& target) {
  options
      .add("--size", "LIST",
           fmt::format("Cache sizes: objects (5000), bytes (64MiB), shares of the footprint (10%) "
                       "or ranges (1000..64000/7). Default: {}",
                       usual),
           [&target](std::string_view value) { target.add(value); })
      .repeated();
  options.choice_index(
      "--unit", "The unit of shares and of the default sizes; bytes if the trace has sizes",
      {"objects", "bytes"},
      [&target](std::size_t index) { target.set_unit(index == 0 ? Unit::objects : Unit::bytes); });
}

void declare_specs(OptionList& options, std::string name, std::string help,
                   const PolicyRegistry& registry, std::vector<std::string>& target) {
  Option& option = options.texts(std::move(name), "SPEC", std::move(help), target);
  for (const auto& policy : registry.all()) {
    if (policy->variant.name.empty()) option.suggestions.push_back(policy->name);
  }
  const bool takes_sharing = std::ranges::any_of(option.suggestions, is_way_of_sharing);
  if (takes_sharing) return;
  option.apply = [keep = option.apply](std::string_view spec) {
    if (is_way_of_sharing(spec)) {
      throw UsageError(
          fmt::format("'{}' is a way to share a cache between tenants; give it to `cachescope "
                      "tenants --policy` or `cachescope analyze --policy`{}",
                      spec, spec == "optimal" ? " (or did you mean 'opt'?)" : ""));
    }
    keep(spec);
  };
}

void declare_sampling(OptionList& options, Sampling& target) {
  options.add("--sample", "off|auto|RATE",
              fmt::format("Estimate from a sample of the objects, such as 1%; a cache too small "
                          "for the rate gets a higher one. Default: {}",
                          target.is_off() ? "off" : "auto"),
              [&target](std::string_view value) { target = Sampling::parse(value); });
}

void declare_minimize(OptionList& options, std::string help, Minimize& target) {
  options.choice<Minimize>("--minimize", std::move(help),
                           {{"requests", Minimize::requests}, {"bytes", Minimize::bytes}}, target);
}

void declare_miss_penalty(OptionList& options, std::optional<Time>& target) {
  options.add("--miss-penalty", "DURATION",
              "What a miss costs: a duration, or ssd (100us), datacenter (500us), disk (10ms) or "
              "wan (150ms)",
              [&target](std::string_view value) { target = parse_miss_penalty(value); });
}

void declare_backend(OptionList& options, Backend& target) {
  Option& option = options.choice<Backend>(
      "--backend", "What computes curves and footprints. Default: auto, a GPU if there is one",
      {{"auto", Backend::automatic},
       {"cpu", Backend::cpu},
       {"thrust", Backend::thrust},
       {"cuda", Backend::cuda}},
      target);
  option.apply = [choose = option.apply, &target](std::string_view value) {
    choose(value);
    require(target);
  };
}

void declare_tenant_view(OptionList& options, std::string alone_help, std::string shared_help,
                         TenantView& target) {
  options.flag("--by-tenant", std::move(alone_help), [&target] {
    if (target == TenantView::none) target = TenantView::alone;
  });
  options.flag("--shared", std::move(shared_help), [&target] { target = TenantView::shared; });
}

void note_missing_tenants(TenantView view, const Objects& objects, const Execution& execution) {
  if (view == TenantView::none || objects.has_tenants()) return;
  execution.progress->note(
      "the trace has no tenants; name a tenant column, or use --tenant-per-file");
}

}  // namespace cachescope
