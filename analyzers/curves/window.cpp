#include "analyzers/curves/window.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "support/error.hpp"
#include "support/text.hpp"

namespace cachescope {
namespace {

std::optional<Window> try_window(std::string_view text) {
  constexpr std::uint64_t longest = std::uint64_t{1} << 62;
  Window window{.length = try_count(text).value_or(0)};
  if (const auto duration = try_duration(text); duration && window.length == 0) {
    window = {Clock::time, static_cast<std::uint64_t>(*duration)};
  }
  if (window.length == 0 || window.length > longest) return std::nullopt;
  return window;
}

/// Empty if the text is neither a window nor a range of them.
std::vector<Window> try_range(std::string_view text) {
  constexpr std::uint64_t most_steps = 1'000'000;
  const std::size_t dots = text.find("..");
  const auto first = try_window(text.substr(0, dots));
  if (!first) return {};
  if (dots == std::string_view::npos) return {*first};
  const auto rest = split(text.substr(dots + 2), '/');
  const auto last = try_window(rest.front());
  const std::uint64_t count = rest.size() == 2 ? try_count(rest.back()).value_or(0) : 0;
  if (!last || last->clock != first->clock || count < 2 || count > most_steps) return {};

  // Durations stay as round as the ends of their range.
  std::uint64_t grain = first->clock == Clock::time ? one_second : 1;
  while (first->length % grain != 0 || last->length % grain != 0) grain /= 1000;
  const double from = static_cast<double>(first->length) / static_cast<double>(grain);
  const double ratio = static_cast<double>(last->length) / static_cast<double>(first->length);
  std::vector<Window> windows;
  for (std::uint64_t step = 0; step < count; ++step) {
    const double grains =
        from * std::pow(ratio, static_cast<double>(step) / static_cast<double>(count - 1));
    const Window window{first->clock, grain * static_cast<std::uint64_t>(std::llround(grains))};
    if (windows.empty() || windows.back() != window) windows.push_back(window);
  }
  return windows;
}

}  // namespace

void add_windows(std::string_view text, std::vector<Window>& windows) {
  for (const std::string_view part : split(text, ',')) {
    const std::vector<Window> range = try_range(part);
    if (range.empty()) {
      throw UsageError(fmt::format(
          "'{}' is not a window; use requests (1000), a duration (30s, 5m, 1h) or a range "
          "(10..100000/9), all above zero",
          part));
    }
    windows.insert(windows.end(), range.begin(), range.end());
  }
}

Time resolution_of(const Workload& workload) {
  Time tick = one_second;
  const auto times = workload.time.span().subspan(workload.warmup);
  for (std::size_t at = 1; at < times.size() && tick > 1; ++at) {
    if (times[at] == times[at - 1]) continue;
    while ((times[at] - times[at - 1]) % tick != 0) tick /= 10;
  }
  return tick;
}

std::string describe(Window window) {
  if (window.clock == Clock::time) return format_duration(static_cast<Time>(window.length));
  return format_count(window.length) + (window.length == 1 ? " request" : " requests");
}

void check_windows(const Workload& workload, const std::vector<Window>& windows) {
  for (const Window window : windows) {
    if (window.length == 0) throw UsageError("a window must be longer than 0");
    if (window.clock == Clock::time && workload.time.empty()) {
      throw Error(
          "the trace has no times: give the window in requests, such as --window 1000, or name a "
          "time column, such as --format csv:time+key");
    }
  }
}

std::vector<Window> default_windows(const Workload& workload, Clock clock) {
  check_windows(workload, {{clock}});
  if (workload.warmup >= workload.accesses()) return {{clock}};
  std::vector<Window> windows;
  if (clock == Clock::requests) {
    const Position whole = workload.accesses() - workload.warmup;
    for (std::uint64_t decade = 1; decade < whole; decade *= 10) {
      for (const std::uint64_t digit : {1, 2, 5}) {
        if (digit * decade < whole) windows.push_back({clock, digit * decade});
      }
    }
    windows.push_back({clock, whole});
    return windows;
  }
  const Time tick = resolution_of(workload);
  const Time whole = workload.time.span().back() - workload.time[workload.warmup] + tick;
  for (const char* round : {"1ms", "10ms", "100ms", "1s", "3s", "10s", "30s", "1m", "2m", "5m",
                            "15m", "30m",  "1h",    "3h", "6h", "12h", "1d",  "3d", "1w", "4w"}) {
    const Time length = parse_duration(round);
    if (length >= tick && length < whole)
      windows.push_back({clock, static_cast<std::uint64_t>(length)});
  }
  windows.push_back({clock, static_cast<std::uint64_t>(whole)});
  return windows;
}

}  // namespace cachescope
