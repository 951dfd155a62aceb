#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace cachescope::simd {

/// The instruction sets that this build has and this CPU runs, best first, by Highway's names.
std::vector<std::string> available_targets();
std::string current_target();

/// Uses one of the available targets for whatever is constructed or called while this lives.
/// For tests and benchmarks; not thread-safe.
class ScopedTarget {
 public:
  explicit ScopedTarget(std::string_view name);
  ScopedTarget(const ScopedTarget&) = delete;
  ScopedTarget& operator=(const ScopedTarget&) = delete;
  ~ScopedTarget();
};

}  // namespace cachescope::simd
