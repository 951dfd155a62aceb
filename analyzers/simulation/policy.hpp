#pragma once

#include <any>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "analyzers/outcome.hpp"
#include "analyzers/simulation/parameter.hpp"
#include "analyzers/simulation/simulation.hpp"
#include "traces/detail/server.hpp"

namespace cachescope {

struct Execution;
struct Workload;
class AnyOrder;
class Configuration;

/// Bytes of simulator state for one configuration, at most, for planning waves.
struct StateCost {
  std::uint64_t per_object = 4;
  std::uint64_t per_resident = 64;
  /// Whatever its size. It counts where each of many tenants has an order of its own.
  std::uint64_t per_cache = 32 << 10;
};

struct Setting {
  std::string name;
  std::string value;

  bool operator==(const Setting&) const = default;
};

/// All that the rest of cachescope knows of a policy.
struct PolicyInfo {
  std::string name;
  std::string summary;
  std::string paper;
  std::vector<Parameter> parameters;
  /// Picks this entry among those of the same name, such as `tune=climber`. Empty for the plain
  /// one.
  Setting variant;
  /// It knows the future, so it is a yardstick and never a recommendation.
  bool is_offline = false;

  /// Builds up to `most_members` configurations. Empty for a policy that only `solve` can run.
  std::function<std::unique_ptr<Simulation>(const CacheSetup&,
                                            std::span<const Configuration* const>)>
      simulate;
  StateCost cost;
  std::size_t most_members = 1;
  /// Configurations that agree on this numeric parameter gain the most from running together.
  std::string grouped_by;
  bool needs_fingerprints = false;
  bool needs_tenants = false;
  /// False for one that no miniature is like. It runs in full whatever the sampling.
  bool can_be_sampled = true;
  /// How far its miniatures stray however large they are, as one deviation in units of the root of
  /// hits × avoidable misses. 0 for most.
  double scaling_bias = 0;

  /// Where set, answers all sizes at once, and is preferred to unsampled simulation. Returns the
  /// whole trace's row for each size, and on request each tenant's part in it.
  std::function<std::vector<Outcome>(const Workload&, const Configuration&,
                                     const std::vector<CacheSize>&, bool by_tenant,
                                     const Execution&)>
      solve;
  /// Where set, spares an unsampled search: the smallest size whose miss ratio is at most `target`,
  /// if there is one.
  std::function<std::optional<std::uint64_t>(const Workload&, const Configuration&, Unit,
                                             double target, const Execution&)>
      smallest_size;
  /// Whether it acts on a workload's `Changes`. One that does not is given `without_changes`.
  bool follows_changes = false;
  /// Where set: of the objects that fit a cache of this capacity, the largest that it stores.
  std::function<std::uint64_t(std::uint64_t capacity, const Configuration&)> largest_object;
  /// The server that it models, if any. Such a model runs only where it is named.
  Server server = Server::none;
  /// The settings that `analyze` sweeps, as the end of a spec: `window=1%,20%`. Empty for none.
  std::string grid;
  /// Whether `analyze` and `sweep` run it when no policy is named.
  bool runs_by_default = true;
  /// Where set and true, a few rare objects can change all that this configuration does. A
  /// miniature seldom holds one, so it is never sampled. Its other ones are probed on other
  /// samples.
  std::function<bool(const Configuration&)> hangs_on_rare_objects;
  /// Its order, for admission, an exclusive level and tenants. Null for one that is not just that.
  std::unique_ptr<AnyOrder> (*order)(const CacheSetup&, const Configuration&) = nullptr;
  /// The same for one part of a cache, whose room comes and goes. The setup has the whole cache's
  /// size and the part's objects. All parts get the same `common`, which is empty at first.
  std::unique_ptr<AnyOrder> (*part_order)(const CacheSetup&, const Configuration&,
                                          std::any& common) = nullptr;
  /// Where set: a miss always stores an object up to this size, if `largest_object` allows it.
  std::uint64_t (*surely_stores)(std::uint64_t capacity, const Configuration&) = nullptr;
  /// Of a way to share a cache: the policy inside it, where one was named.
  std::shared_ptr<const Configuration> inner;

  /// `wtinylfu`, or `wtinylfu:tune=climber`.
  std::string full_name() const;
  const Parameter* find_parameter(std::string_view parameter_name) const;
};

/// A policy with a value for each parameter.
class Configuration {
 public:
  /// `given` has been checked against the policy's parameters.
  Configuration(std::shared_ptr<const PolicyInfo> policy, std::vector<Setting> given);

  const PolicyInfo& policy() const { return *policy_; }
  /// The policy and the parameters that were given, in the order given.
  const std::string& name() const { return name_; }
  bool is_given(std::string_view parameter) const;
  /// As given, or else the default.
  std::string_view text(std::string_view parameter) const;
  /// Of a share, a count or a number.
  double number(std::string_view parameter) const;
  std::uint64_t count(std::string_view parameter) const {
    return static_cast<std::uint64_t>(number(parameter));
  }

 private:
  const Parameter& declared(std::string_view parameter) const;

  std::shared_ptr<const PolicyInfo> policy_;
  std::vector<Setting> given_;
  std::string name_;
};

/// A set of policies, and the language that names their configurations.
class PolicyRegistry {
 public:
  void add(PolicyInfo policy);
  const std::vector<std::shared_ptr<const PolicyInfo>>& all() const { return policies_; }

  /// Every configuration that specs such as `wtinylfu:window=1%,20%:increment=1..15` stand for,
  /// each once. The last parameter varies fastest. Throws a UsageError for a bad spec.
  std::vector<Configuration> expand(std::span<const std::string> specs) const;
  std::vector<Configuration> expand(std::string_view spec) const;
  /// A policy that is known to be there, at its defaults.
  Configuration plain(std::string_view name) const;

 private:
  std::vector<std::shared_ptr<const PolicyInfo>> policies_;
};

}  // namespace cachescope
