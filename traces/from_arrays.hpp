#pragma once

#include <optional>
#include <span>
#include <string_view>

#include "support/execution.hpp"
#include "traces/trace.hpp"

namespace cachescope {

/// Keys or tenants, as whole numbers or as text. They mean what they would in a file.
struct LabelArray {
  /// For text, where each value ends in `text`.
  std::span<const std::uint64_t> numbers;
  std::optional<std::string_view> text;
};

/// One element per request in each array.
struct TraceArrays {
  LabelArray keys;
  std::optional<LabelArray> tenants;
  std::optional<std::span<const std::uint64_t>> sizes;
  std::optional<std::span<const Time>> times;
};

/// Copies what it needs, so the arrays may change afterwards.
Trace trace_from_arrays(const TraceArrays& arrays, const Execution& execution = {});

}  // namespace cachescope
