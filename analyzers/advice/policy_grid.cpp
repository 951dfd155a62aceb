#include "analyzers/advice/policy_grid.hpp"

#include "analyzers/registry/registry.hpp"
#include "analyzers/sweep/sweep.hpp"

namespace cachescope {
namespace {

constexpr std::size_t least_configurations = 200;

std::vector<std::string> policies_with(const std::string& wtinylfu) {
  std::vector<std::string> specs;
  const std::vector<Configuration> defaults = configurations_of({});
  for (const Configuration& plain : defaults) {
    if (plain.name() != "wtinylfu") specs.push_back(plain.name());
  }
  for (const Configuration& plain : defaults) {
    if (!plain.policy().grid.empty()) specs.push_back(plain.name() + ":" + plain.policy().grid);
  }
  specs.push_back(wtinylfu);
  return specs;
}

}  // namespace

std::vector<std::string> default_policy_grid(std::size_t sizes) {
  auto coarse =
      policies_with("wtinylfu:window=1%,5%,10%,20%,40%,60%,80%:increment=1,2,4,8,15:duel=caffeine");
  if (policies().expand(coarse).size() * sizes >= least_configurations) return coarse;
  return policies_with(
      "wtinylfu:window=1%,2%,5%,10%,15%,20%,30%,40%,50%,60%,70%,80%,90%:increment=1..15:duel="
      "caffeine");
}

}  // namespace cachescope
