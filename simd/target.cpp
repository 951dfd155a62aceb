#include "simd/target.hpp"

#include <hwy/targets.h>

#include <cstdint>

#include "support/error.hpp"

namespace cachescope::simd {
namespace {

std::vector<std::int64_t> target_bits() {
  std::vector<std::int64_t> targets;
  for (std::int64_t rest = hwy::SupportedTargets() & HWY_TARGETS; rest != 0; rest &= rest - 1) {
    targets.push_back(rest & -rest);
  }
  return targets;
}

/// 0 restores detection.
void restrict_to(std::int64_t target) {
  hwy::SetSupportedTargetsForTest(target);
  hwy::GetChosenTarget().Update(hwy::SupportedTargets());
}

}  // namespace

std::vector<std::string> available_targets() {
  std::vector<std::string> names;
  for (const std::int64_t target : target_bits()) names.emplace_back(hwy::TargetName(target));
  return names;
}

std::string current_target() { return available_targets().front(); }

ScopedTarget::ScopedTarget(std::string_view name) {
  for (const std::int64_t target : target_bits()) {
    if (name != hwy::TargetName(target)) continue;
    restrict_to(target);
    return;
  }
  throw UsageError("this CPU or build lacks the instruction set " + std::string(name));
}

ScopedTarget::~ScopedTarget() { restrict_to(0); }

}  // namespace cachescope::simd
