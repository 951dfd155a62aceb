#include "analyzers/curves/optimum.hpp"
#include "analyzers/simulation/policy.hpp"

namespace cachescope {
namespace {

std::vector<Outcome> solve_opt(const Workload& workload, const Configuration& configuration,
                               const std::vector<CacheSize>& sizes, bool by_tenant,
                               const Execution& execution) {
  return optimum_curves(workload, {sizes, by_tenant ? TenantView::shared : TenantView::none},
                        configuration.text("bypass") == "yes" ? Bypass::yes : Bypass::no,
                        execution);
}

}  // namespace

PolicyInfo opt_policy() {
  return {.name = "opt",
          .summary = "Evicts the object needed farthest ahead; in bytes, a bound on that optimum",
          .paper = "Belady, IBM Systems Journal 1966; Berger, Beckmann and Harchol-Balter, 2018",
          .parameters = {{.name = "bypass",
                          .kind = Parameter::Kind::word,
                          .default_value = "yes",
                          .help = "Whether the incoming object may be the one dropped",
                          .words = {"yes", "no"}}},
          .is_offline = true,
          .solve = solve_opt,
          .follows_changes = true};
}

}  // namespace cachescope
