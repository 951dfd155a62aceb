// The spec language: name:parameter=values:parameter=values.
#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "analyzers/simulation/driven_order.hpp"
#include "analyzers/simulation/policy.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace cachescope {
namespace {

using Policies = std::vector<std::shared_ptr<const PolicyInfo>>;

constexpr std::size_t most_configurations = 1'000'000;

Policies named(const Policies& all, std::string_view name) {
  Policies family;
  std::vector<std::string_view> names;
  for (const auto& policy : all) {
    if (policy->name == name) family.push_back(policy);
    if (std::ranges::count(names, policy->name) == 0) names.emplace_back(policy->name);
  }
  if (!family.empty()) return family;
  if (name.find(',') != std::string_view::npos) {
    throw UsageError(fmt::format("'{}' names several policies; give --policy for each", name));
  }
  for (const auto& policy : all) {
    if (name.empty() || policy->variant.value != name) continue;
    throw UsageError(
        fmt::format("unknown policy '{}' (did you mean '{}'?)", name, policy->full_name()));
  }
  throw UsageError(unknown_name("policy", name, names));
}

/// Each parameter with its list of values, not yet expanded.
std::vector<Setting> parse_lists(std::span<const std::string_view> parts) {
  std::vector<Setting> lists;
  for (const std::string_view part : parts) {
    const std::size_t equals = part.find('=');
    if (equals == std::string_view::npos) {
      throw UsageError(fmt::format("'{}' should be parameter=values, such as window=1%,20%", part));
    }
    const std::string name(trim(part.substr(0, equals)));
    if (std::ranges::count(lists, name, &Setting::name) > 0) {
      throw UsageError(fmt::format("{} is given twice; list its values with commas", name));
    }
    lists.push_back({name, std::string(part.substr(equals + 1))});
  }
  return lists;
}

/// The members of a family that the lists ask for: the plain one, unless they name variants.
Policies chosen_variants(const Policies& family, const std::vector<Setting>& lists) {
  for (const Setting& list : lists) {
    Parameter selector{.name = list.name, .kind = Parameter::Kind::word};
    Policies variants;
    for (const auto& policy : family) {
      if (policy->variant.name != list.name) continue;
      selector.words.push_back(policy->variant.value);
      variants.push_back(policy);
    }
    if (variants.empty() || list.name.empty()) continue;
    Policies chosen;
    for (const std::string& word : expand_values(selector, list.value)) {
      chosen.push_back(variants[std::ranges::find(selector.words, word) - selector.words.begin()]);
    }
    return chosen;
  }
  for (const auto& policy : family) {
    if (policy->variant.name.empty()) return {policy};
  }
  throw UsageError(fmt::format("say which one, as in {}", family.front()->full_name()));
}

std::vector<std::string> values_of(const Setting& list, const PolicyInfo& policy,
                                   const Policies& family) {
  if (!list.name.empty() && list.name == policy.variant.name) return {policy.variant.value};
  if (const Parameter* parameter = policy.find_parameter(list.name)) {
    return expand_values(*parameter, list.value);
  }
  std::set<std::string_view> names;
  for (const Parameter& parameter : policy.parameters) names.insert(parameter.name);
  for (const auto& relative : family) names.insert(relative->variant.name);
  if (policy.order != nullptr) names.insert("admit");
  names.erase("");
  throw UsageError(unknown_name("parameter", list.name, std::vector(names.begin(), names.end())));
}

/// Results record a default that the policy works out for itself as `auto`.
bool asks_for_derived_default(const Setting& list, const PolicyInfo& policy) {
  const Parameter* parameter = policy.find_parameter(list.name);
  return parameter != nullptr && parameter->default_value.empty() && list.value == "auto";
}

std::vector<std::vector<Setting>> combinations(const std::vector<Setting>& lists,
                                               const PolicyInfo& policy, const Policies& family) {
  std::vector<std::vector<Setting>> all(1);
  for (const Setting& list : lists) {
    if (asks_for_derived_default(list, policy)) continue;
    const std::vector<std::string> values = values_of(list, policy, family);
    if (all.size() * values.size() > most_configurations) {
      throw UsageError("it stands for more than a million configurations");
    }
    std::vector<std::vector<Setting>> longer;
    for (const auto& settings : all) {
      for (const std::string& value : values) {
        longer.push_back(settings);
        longer.back().push_back({list.name, value});
      }
    }
    all = std::move(longer);
  }
  return all;
}

/// A policy, perhaps behind an admission rule, and the lists that apply to it.
struct Admitted {
  std::shared_ptr<const PolicyInfo> policy;
  std::vector<Setting> lists;
};

/// Puts policies behind the admission rules that their lists name.
class Admissions {
 public:
  /// A rule's parameter applies to that rule alone, so that one spec can sweep several rules.
  std::vector<Admitted> of(const std::shared_ptr<const PolicyInfo>& policy,
                           const std::vector<Setting>& lists) {
    const bool is_eviction = (policy->simulate || policy->solve) && !policy->needs_tenants;
    if (!is_eviction || policy->find_parameter("admit") != nullptr) return {{policy, lists}};
    const auto admit = std::ranges::find(lists, "admit", &Setting::name);
    std::vector<std::string> words;
    if (admit != lists.end()) {
      require_order(*policy, "have an admission rule");
      words = expand_values(admit_parameter(), admit->value);
    }
    for (const Setting& list : lists) {
      const AdmissionRule* owner = owner_of(list, *policy);
      if (owner == nullptr || std::ranges::count(words, owner->name) > 0) continue;
      throw UsageError(fmt::format("{} goes with admit={}", list.name, owner->name));
    }
    if (words.empty()) return {{policy, lists}};
    std::vector<Admitted> all;
    for (const std::string& word : words) {
      const AdmissionRule& rule = *std::ranges::find(admission_rules(), word, &AdmissionRule::name);
      auto& derived = derived_[{policy.get(), &rule}];
      if (!derived) derived = std::make_shared<const PolicyInfo>(behind(rule, *policy));
      std::vector<Setting>& own = all.emplace_back(Admitted{derived}).lists;
      for (const Setting& list : lists) {
        const AdmissionRule* owner = owner_of(list, *policy);
        if (owner != nullptr && owner != &rule) continue;
        own.push_back({list.name, list.name == "admit" ? word : list.value});
      }
    }
    return all;
  }

 private:
  static const AdmissionRule* owner_of(const Setting& list, const PolicyInfo& policy) {
    if (policy.find_parameter(list.name) != nullptr) return nullptr;
    for (const AdmissionRule& rule : admission_rules()) {
      if (std::ranges::count(rule.parameters, list.name, &Parameter::name) > 0) return &rule;
    }
    return nullptr;
  }

  /// Each is made once, because configurations of one policy are known by its address.
  std::map<std::pair<const PolicyInfo*, const AdmissionRule*>, std::shared_ptr<const PolicyInfo>>
      derived_;
};

}  // namespace

std::vector<Configuration> PolicyRegistry::expand(std::span<const std::string> specs) const {
  std::vector<Configuration> configurations;
  std::set<std::string> seen;
  Admissions admissions;
  for (const std::string& spec : specs) {
    const auto parts = split(spec, ':');
    const Policies family = named(policies_, trim(parts.front()));
    try {
      const std::vector<Setting> lists = parse_lists(std::span(parts).subspan(1));
      for (const auto& variant : chosen_variants(family, lists)) {
        for (const auto& [policy, own_lists] : admissions.of(variant, lists)) {
          for (auto& settings : combinations(own_lists, *policy, family)) {
            Configuration configuration(policy, std::move(settings));
            if (seen.insert(configuration.name()).second) configurations.push_back(configuration);
          }
        }
      }
    } catch (const UsageError& error) {
      throw UsageError(fmt::format("policy '{}': {}", spec, error.what()));
    }
  }
  return configurations;
}

std::vector<Configuration> PolicyRegistry::expand(std::string_view spec) const {
  const std::string only(spec);
  return expand(std::span(&only, 1));
}

}  // namespace cachescope
