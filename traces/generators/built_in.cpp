#include "traces/generators/built_in.hpp"

#include <algorithm>
#include <array>
#include <vector>

#include "traces/generators/pattern.hpp"
#include "traces/generators/sizes.hpp"

namespace cachescope {
namespace {

struct Service {
  std::string_view name;
  std::size_t percent_of_requests;
  std::string_view pattern;
  std::uint64_t mean_size;
  double size_spread;
};

constexpr auto services = std::to_array<Service>({
    {"catalog", 30, "zipf:objects=200000:alpha=1", 2000, 1},
    {"sessions", 20, "recency:objects=4000:alpha=0.6:share=0.08", 600, 0.4},
    {"feed", 15, "shift:objects=80000:alpha=1.1:period=75000", 3000, 0.8},
    {"search", 12, "zipf:objects=400000:alpha=0.7", 1200, 0.7},
    {"thumbnails", 8, "zipf:objects=25000:alpha=0.9", 12000, 0.9},
    {"reports", 7, "loop:objects=9000", 4000, 0.3},
    {"crawler", 5, "scan:objects=2000:period=30000:share=0.8", 2500, 1},
    {"settings", 3, "zipf:objects=300:alpha=0.8", 300, 0.5},
});

constexpr std::size_t round_requests = 100;
constexpr Time duration = 3600 * one_second;

/// A place in the round that the services' requests repeat in.
struct Turn {
  std::size_t service;
  /// Among the service's turns.
  std::size_t rank;
};

/// Each service's turns are spread evenly.
std::vector<Turn> make_round() {
  std::vector<Turn> turns;
  for (std::size_t service = 0; service < services.size(); ++service) {
    for (std::size_t rank = 0; rank < services[service].percent_of_requests; ++rank)
      turns.push_back({service, rank});
  }
  std::ranges::stable_sort(turns, {}, [](const Turn& turn) {
    return (2 * turn.rank + 1) * round_requests / services[turn.service].percent_of_requests;
  });
  return turns;
}

}  // namespace

Generator built_in_generator(Position requests) {
  std::vector<Pattern> patterns;
  std::vector<SizeDistribution> sizes;
  for (const Service& service : services) {
    patterns.emplace_back(parse_pattern(service.pattern));
    sizes.emplace_back(service.mean_size, service.size_spread);
  }
  const auto fill = [=, turns = make_round()](Position first, Position last, Random& random,
                                              RecordBatch& batch) {
    std::array<Label, services.size()> tenants;
    for (std::size_t index = 0; index < services.size(); ++index)
      tenants[index] = batch.label(services[index].name);
    for (Position at = first; at < last; ++at) {
      const auto [index, rank] = turns[at % round_requests];
      const Position own = at / round_requests * services[index].percent_of_requests + rank;
      const std::uint64_t key = patterns[index].key(own, random);
      batch.add({.key = {key},
                 .tenant = tenants[index],
                 .time = static_cast<Time>(at * (duration / built_in_requests)),
                 .size = sizes[index].size_of(key + salt_of(tenants[index]))});
    }
  };
  return {requests, {.time = true, .tenant = true, .size = true}, fill};
}

Trace built_in_trace(Position limit, const BuildOptions& options, const Execution& execution) {
  return built_in_generator(std::min(limit, built_in_requests)).build(options, execution);
}

}  // namespace cachescope
