#pragma once

#include <cstdint>
#include <string_view>

namespace cachescope {

/// Whether to simulate miniatures, and at what rate.
class Sampling {
 public:
  /// What a rate is chosen from.
  struct Scale {
    std::uint64_t objects = 0;
    std::uint64_t accesses = 0;
    /// Objects in the full-size cache.
    std::uint64_t entries = 0;
    /// The share of the cache's smallest part that is not empty.
    double smallest_part = 1;
  };

  static Sampling off() { return at_rate(1); }
  static Sampling automatic() { return at_rate(0); }
  static Sampling at_rate(double rate) { return Sampling(rate); }
  /// `off`, `auto`, or a rate such as `1%` or `0.01`.
  static Sampling parse(std::string_view text);

  bool is_off() const { return rate_ == 1; }
  /// 1 for no sampling. A given rate is doubled for as long as the miniature would be too small to
  /// have all its parts; the automatic one is a power of two that leaves it far larger.
  double rate_for(const Scale& scale) const;

 private:
  explicit Sampling(double rate) : rate_(rate) {}

  double rate_;
};

}  // namespace cachescope
