#include "traces/pace.hpp"

#include <algorithm>
#include <cstdlib>

namespace cachescope {
namespace {

constexpr Time one_year = one_second * 86'400 * 365;
constexpr Position longest_spike = 16;

/// Where the spike starts that ends just before `after`; `after` itself where there is none.
Position spike_start(std::span<const Time> times, Position after, Position earliest) {
  constexpr Time least_height = 60 * one_second;
  Position first = after;
  while (first > earliest && after - first <= longest_spike &&
         times[first - 1] - least_height > times[after])
    --first;
  // Otherwise it is the record at `after` that is late.
  const bool resumes = first == 0 || times[first - 1] - least_height <= times[after];
  if (first == after || after - first > longest_spike || !resumes) return after;
  const Time lowest = std::ranges::min(times.subspan(first, after - first));
  const auto next = times.subspan(after, std::min(times.size() - after, after - first + 1));
  const bool is_outnumbered = next.size() > after - first || lowest - one_year > times[after];
  return is_outnumbered && std::ranges::max(next) < lowest ? first : after;
}

/// Spreads the records from `first` to before `end` evenly between their neighbours. At an end of
/// the trace they go on at the pace of the two records beside them, if that is a usual one.
void mend(std::span<const Time> times, Position first, Position end, std::vector<WildTime>& wild) {
  const auto steps = static_cast<Time>(end - first + 1);
  const auto step_at = [&](Position at) {
    const Time step = at + 1 < times.size() ? times[at + 1] - times[at] : 0;
    return step > 0 && step < one_year ? step : 0;
  };
  Time step = 0;
  Time start = 0;
  if (first == 0) {
    step = step_at(end);
    start = std::max(times[end] - steps * step, -static_cast<Time>(latest_time) + 1);
  } else if (end == times.size()) {
    step = step_at(first - 2);
    start = times[first - 1];
  } else {
    start = std::min(times[first - 1], times[end]);
    step = (times[end] - start) / steps;
  }
  for (Position at = first; at < end; ++at) wild.push_back({at, start += step});
}

}  // namespace

void Pace::add(std::span<const Time> times) {
  if (times.empty()) return;
  if (records_ == 0) first_ = last_ = clock_ = times.front();
  records_ += times.size();
  // Sign bits stand in for comparisons, since SSE2 cannot compare 64-bit integers in vectors.
  Time signs = (times.front() - last_) | (times.front() - clock_);
  auto rises = static_cast<std::uint64_t>(last_ - times.front()) >> 63;
  for (std::size_t at = 1; at < times.size(); ++at) {
    signs |= times[at] - times[at - 1];
    rises += static_cast<std::uint64_t>(times[at - 1] - times[at]) >> 63;
  }
  rises_ += rises;
  if (signs < 0) {
    add_unsorted(times);
  } else {
    clock_ = times.size() > 1 ? times[times.size() - 2] : std::max(clock_, last_);
  }
  last_ = times.back();
}

void Pace::add_unsorted(std::span<const Time> times) {
  Time before = last_;
  for (const Time time : times) {
    falls_ += time < before ? 1 : 0;
    late_ += time + one_second < clock_ ? 1 : 0;
    clock_ = std::max(clock_, std::min(before, time));
    before = time;
  }
}

bool Pace::is_newest_first() const {
  // One step back may as well be one wild time.
  if (falls_ == 1) return rises_ == 0 && first_ - last_ < one_year;
  return falls_ > 2 * rises_;
}

std::vector<WildTime> find_wild_times(std::span<const Time> times, bool is_sorted) {
  std::vector<WildTime> wild;
  const Position count = times.size();
  if (count < 3) return wild;
  const auto is_far = [](Time gap, Time rest) {
    return gap > one_year && gap / 100 > std::abs(rest);
  };
  const auto ends_far_ahead = [&] {
    // The record before the last may itself be one whose time was not set.
    const Time before = std::max(times[count - 2], times[count - 3]);
    return count > 3 && is_far(times[count - 1] - before, times[count - 2] - times[1]);
  };
  // A time that was not set is 0, and may come several times.
  const auto start = times.first(std::min((count + 1) / 2, longest_spike + 1));
  const auto unset = static_cast<Position>(
      std::ranges::find_if(start, [&](Time time) { return time != times[0]; }) - start.begin());
  if (unset < start.size()) {
    const Time first = std::min(times[unset], times[unset + 1]);
    const bool is_wild = is_far(first - times[0], times[count - 2] - first);
    if (is_wild) mend(times, 0, unset, wild);
  }
  for (Position at = 1; !is_sorted && at < count; ++at) {
    if (times[at] >= times[at - 1]) continue;
    const Position first = spike_start(times, at, wild.empty() ? 0 : wild.back().at + 1);
    if (first < at) mend(times, first, at, wild);
  }
  if (ends_far_ahead() && (wild.empty() || wild.back().at < count - 2))
    mend(times, count - 1, count, wild);
  return wild;
}

}  // namespace cachescope
