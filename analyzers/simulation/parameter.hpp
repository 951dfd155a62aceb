#pragma once

#include <limits>
#include <string>
#include <string_view>
#include <vector>

namespace cachescope {

/// A setting of a policy, open to a sweep.
struct Parameter {
  enum class Kind {
    share,     ///< `20%` or `0.2`
    count,     ///< `15`
    number,    ///< `0.98`
    size,      ///< one cache size, as `SizeList` reads it
    bytes,     ///< `20MB`; a bare number is bytes too
    duration,  ///< `150ms`; its value is in microseconds
    word,      ///< one of `words`
  };

  std::string name;
  Kind kind = Kind::share;
  /// Empty where the policy works the default out for itself, as `help` should then say.
  std::string default_value;
  std::string help;
  double lowest = 0;
  double highest = kind == Kind::share ? 1 : std::numeric_limits<double>::infinity();
  /// Accepted beside values of its kind.
  std::vector<std::string> words;
  /// For a share that splits the cache in two: a miniature keeps both parts large enough to act.
  bool splits_cache = false;
};

/// Each value of a comma list. `1..15` and `1%..80%` step by one. `A..B/N` is N values, evenly
/// spaced for shares and evenly in the logarithm otherwise. Throws a UsageError for a bad value.
std::vector<std::string> expand_values(const Parameter& parameter, std::string_view list);

/// The value of any kind but a word.
double numeric_value(const Parameter& parameter, std::string_view text);

/// `a share from 0% to 100%`
std::string describe_values(const Parameter& parameter);

}  // namespace cachescope
