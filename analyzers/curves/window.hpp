#pragma once

#include <compare>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "traces/workload.hpp"

namespace cachescope {

enum class Clock { requests, time };

struct Window {
  Clock clock = Clock::requests;
  /// Accesses, or microseconds. Above 0.
  std::uint64_t length = 1;

  auto operator<=>(const Window&) const = default;
};

/// `1,000 requests` or `5m`.
std::string describe(Window window);

/// Round lengths from the shortest window to the whole trace.
std::vector<Window> default_windows(const Workload& workload, Clock clock);

/// Appends a comma list of `1000`, `5m` and ranges such as `10..100000/9` or `1s..1h/5`.
void add_windows(std::string_view text, std::vector<Window>& windows);

/// Throws if the windows cannot be laid over the workload.
void check_windows(const Workload& workload, const std::vector<Window>& windows);

/// The largest power of ten of microseconds, up to a second, in which the times differ.
Time resolution_of(const Workload& workload);

}  // namespace cachescope
