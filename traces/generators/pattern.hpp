#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "traces/generators/zipf.hpp"
#include "traces/objects.hpp"

namespace cachescope {

/// One way of choosing keys, for a number of requests.
struct PatternOptions {
  enum class Kind {
    /// Independent draws, with skew `alpha`.
    zipf,
    uniform,
    /// All objects in order, again and again.
    loop,
    /// `zipf`, but the last `share` of each `period` is a scan of keys that never come again.
    scan,
    /// New keys keep coming, as `share` of the requests, and a key is the less popular the older.
    recency,
    /// `zipf`, with other keys popular in each `period`.
    shift
  };

  Kind kind = Kind::zipf;
  Position requests = 1'000'000;
  std::uint64_t objects = 100'000;
  double alpha = 0.9;
  /// In requests; a tenth of them unless set.
  std::optional<Position> period;
  /// A half for `scan` and a tenth for `recency`, unless set.
  std::optional<double> share;

  bool operator==(const PatternOptions&) const = default;
};

/// Indexed by `PatternOptions::Kind`.
std::span<const std::string_view> pattern_names();
/// Sets `requests`, `objects`, `alpha`, `period` or `share`. Throws a UsageError.
void set_parameter(PatternOptions& options, std::string_view name, std::string_view value);
/// From `loop:objects=1000:requests=5e5`; what it leaves out is as in `defaults`.
PatternOptions parse_pattern(std::string_view spec, const PatternOptions& defaults = {});

/// Keys as a function of the position, so that any part of a workload can be made on any thread.
class Pattern {
 public:
  /// All keys are below this.
  static constexpr std::uint64_t key_space = std::uint64_t{1} << 48;

  explicit Pattern(const PatternOptions& options);
  std::uint64_t key(Position at, Random& random) const;

 private:
  PatternOptions::Kind kind_;
  std::uint64_t objects_;
  Position period_;
  double share_;
  Position scan_length_;
  Zipf zipf_;
};

}  // namespace cachescope
