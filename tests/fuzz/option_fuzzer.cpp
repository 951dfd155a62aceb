// The values of options: a letter for the kind, and then the value.
#include <algorithm>

#include "analyzers/cache_size.hpp"
#include "analyzers/simulation/policy.hpp"
#include "support/quantity.hpp"
#include "support/text.hpp"
#include "tests/fuzz/fuzzer.hpp"
#include "traces/generators/pattern.hpp"

namespace cachescope::testing {
namespace {

/// One policy with a parameter of every kind, and a variant of it.
PolicyRegistry every_kind() {
  using enum Parameter::Kind;
  PolicyInfo policy{.name = "p",
                    .parameters = {{"s", share, "1%"},
                                   {"c", count, "1", "", 1, 15},
                                   {"n", number, "1", "", -9, 9},
                                   {"z", size, "1", "", 0, 30},
                                   {"b", bytes, "1B"},
                                   {"d", duration, "1s"},
                                   {"w", word, "no", "", 0, 0, {"yes", "no"}}}};
  PolicyRegistry registry;
  registry.add(policy);
  policy.variant = {"tune", "auto"};
  registry.add(policy);
  return registry;
}

/// Long ranges and their products are valid, and only slow.
bool stands_for_many(std::string_view text) {
  const auto is_large = [](std::string_view part) {
    return try_count(part.substr(0, part.find_first_of(",:"))).value_or(0) > 30;
  };
  const auto parts = split(text, '/');
  return std::any_of(parts.begin() + 1, parts.end(), is_large) ||
         text.find("..") != text.rfind("..");
}

void check_specs(std::string_view text) {
  static const PolicyRegistry registry = every_kind();
  for (const Configuration& configuration : registry.expand(text)) {
    for (const char* name : {"s", "c", "n", "b", "d"}) configuration.number(name);
    require(registry.expand(configuration.name()).size() == 1,
            "a name stands for one configuration");
  }
}

void check_sizes(std::string_view text) {
  static const Objects objects{.hash = Column(std::vector<std::uint64_t>{1, 2}),
                               .size = Column(std::vector<std::uint64_t>{5, 1 << 30})};
  SizeList list;
  list.add(text);
  for (const CacheSize size : list.resolve(objects)) require(size.amount > 0, "a size is above 0");
}

void check_quantities(std::string_view text) {
  if (const auto duration = try_duration(text)) {
    require(*duration >= 0, "a duration is not negative");
    format_duration(*duration);
  }
  if (const auto bytes = try_bytes(text)) format_bytes(*bytes);
  if (const auto count = try_count(text)) {
    require(try_count(std::to_string(*count)) == count, "a count is read back");
  }
  require(share_of(1000, parse_fraction(text)) <= 1000, "a share is at most the whole");
}

void check_pattern(std::string_view text) {
  const PatternOptions options = parse_pattern(text);
  const Pattern pattern(options);
  Random random(1);
  for (const Position at : {Position{0}, options.requests / 2, options.requests - 1}) {
    require(pattern.key(at, random) < Pattern::key_space, "a key is in its phase's space");
  }
}

}  // namespace

void fuzz(std::string_view input) {
  if (input.empty() || stands_for_many(input)) return;
  const std::string_view text = input.substr(1);
  if (input.front() == 'p') check_specs(text);
  if (input.front() == 's') check_sizes(text);
  if (input.front() == 'q') check_quantities(text);
  if (input.front() == 'g') check_pattern(text);
}

}  // namespace cachescope::testing
