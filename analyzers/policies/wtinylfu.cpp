#include "analyzers/policies/wtinylfu.hpp"

#include <bit>

#include "analyzers/policies/wtinylfu/lone_window.hpp"
#include "analyzers/policies/wtinylfu/orders.hpp"

namespace cachescope {
namespace {

using Sketch = simd::CountMinSketch;
using Members = std::span<const Configuration* const>;

/// A policy of a user's may borrow these lists without declaring every parameter.
bool has(const Configuration& configuration, std::string_view parameter) {
  return configuration.policy().find_parameter(parameter) != nullptr;
}

template <class Item>
std::unique_ptr<Simulation> simulate_alone(const CacheSetup& setup, const Configuration& member) {
  return simulate_cache<Item>(setup, LoneWindow<Item>(setup, member));
}

std::unique_ptr<Simulation> simulate_windows(const CacheSetup& setup, Members members) {
  if (members.size() > 1 || setup.dynamics.has_changes) return make_window_group(setup, members);
  if (setup.unit == Unit::bytes) return simulate_alone<SizedItem>(setup, *members.front());
  return simulate_alone<CountedItem>(setup, *members.front());
}

}  // namespace

Parameter duel_parameter(std::string usual) {
  return {.name = "duel",
          .kind = Parameter::Kind::word,
          .default_value = std::move(usual),
          .help = "After a lost duel: nothing, a small chance to enter, or the next victim",
          .words = {"strict", "caffeine", "rotate"}};
}

WindowLimits window_limits(const CacheSetup& setup, const Configuration& configuration) {
  WindowLimits limits(setup.capacity, configuration.number("window"),
                      configuration.number("protected"));
  limits.duel.seed = setup.seed;
  if (has(configuration, "margin"))
    limits.duel.margin = static_cast<unsigned>(configuration.count("margin"));
  if (!has(configuration, "duel")) return limits;
  const std::string_view rule = configuration.text("duel");
  if (rule == "caffeine") limits.duel.rule = Duel::Rule::caffeine;
  if (rule == "rotate") limits.duel.rule = Duel::Rule::rotate;
  return limits;
}

Sketch::Lane sketch_lane(const Configuration& configuration) {
  const auto increment = static_cast<std::uint8_t>(configuration.count("increment"));
  Sketch::Lane lane = {.increment = increment, .tallies_every_request = increment > 1};
  if (has(configuration, "ageing"))
    lane.ageing = static_cast<std::uint16_t>(configuration.count("ageing"));
  return lane;
}

std::uint64_t sketch_width(const CacheSetup& setup) {
  return std::max<std::uint64_t>(1, share_of(std::bit_ceil(setup.full_entries), setup.rate));
}

PolicyInfo wtinylfu_policy() {
  return with_window_orders(
      {.name = "wtinylfu",
       .summary = "An LRU window ahead of a main part that admits by estimated frequency",
       .paper = "Einziger, Friedman and Manes, ACM Transactions on Storage 2017",
       .parameters = {{.name = "window",
                       .default_value = "1%",
                       .help = "Share of the window",
                       .splits_cache = true},
                      {.name = "increment",
                       .kind = Parameter::Kind::count,
                       .default_value = "1",
                       .help = "What a request adds to the sketch; more forgets sooner",
                       .lowest = 1,
                       .highest = Sketch::largest_count},
                      {.name = "protected",
                       .default_value = "80%",
                       .help = "Share of the main part for objects that were hit there"},
                      duel_parameter("strict"),
                      {.name = "margin",
                       .kind = Parameter::Kind::count,
                       .default_value = "0",
                       .help = "A candidate's estimate must pass its victim's by more than this",
                       .highest = Sketch::largest_count},
                      {.name = "ageing",
                       .kind = Parameter::Kind::count,
                       .default_value = "10",
                       .help = "What the sketch counts between halvings, per unit of its width",
                       .lowest = 1,
                       .highest = longest_ageing}},
       .simulate = simulate_windows,
       .cost = {.per_resident = 128},
       .most_members = WindowGroup::most_members,
       .grouped_by = "increment",
       .needs_fingerprints = true,
       // A strong victim holds up admission, and a full cache meets more of them.
       .scaling_bias = 0.013,
       .follows_changes = true,
       .hangs_on_rare_objects = [](const Configuration& configuration) {
         return configuration.text("duel") == "strict";
       }});
}

}  // namespace cachescope
