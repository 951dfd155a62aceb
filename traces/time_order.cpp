#include "traces/time_order.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <numeric>
#include <queue>
#include <tuple>

#include "traces/column_of.hpp"
#include "traces/column_writer.hpp"
#include "traces/reorder.hpp"

namespace cachescope {
namespace {

/// An input's records, oldest first.
struct Strand {
  const InputRun* run;
  bool is_turned;
  /// In the strand's order, with wild ones mended. Empty where the trace has none.
  Column<Time> times;
  bool is_mended = false;

  Position length() const { return run->records; }
  Position place(Position index) const {
    return run->first + (is_turned ? run->records - 1 - index : index);
  }
};

void mend_wild_times(Strand& strand, const Execution& execution) {
  const bool is_sorted = !strand.is_turned && strand.run->pace.steps_back() == 0;
  const std::vector<WildTime> wild = find_wild_times(strand.times.span(), is_sorted);
  if (wild.empty()) return;
  execution.progress->note(
      fmt::format("{}: {} time{} far from those around, the first in record {}, moved among them; "
                  "--order given keeps them",
                  strand.run->name, format_count(wild.size()), wild.size() == 1 ? "" : "s",
                  format_count(strand.place((strand.is_turned ? wild.back() : wild.front()).at) -
                               strand.run->first + 1)));
  auto next = wild.begin();
  strand.times = column_of<Time>(strand.length(), execution, [&](Position at) {
    return next != wild.end() && next->at == at ? (next++)->mended : strand.times[at];
  });
  strand.is_mended = true;
}

Strand strand_of(const Trace& trace, const InputRun& run, bool sorts, const Execution& execution) {
  Strand strand{&run, run.pace.is_newest_first()};
  if (strand.is_turned) {
    execution.progress->note(
        fmt::format("{}: its {} records are newest first, so they are turned round; --order given "
                    "keeps their order",
                    run.name, format_count(run.records)));
  }
  if (!trace.time.empty()) {
    const auto time_at = [&](Position at) { return trace.time[strand.place(at)]; };
    strand.times = strand.is_turned
                       ? column_of<Time>(run.records, execution, time_at)
                       : Column<Time>(trace.time.span().subspan(run.first, run.records),
                                      std::make_shared<Column<Time>>(trace.time));
    mend_wild_times(strand, execution);
  }
  Pace pace = run.pace;
  if (strand.is_turned || strand.is_mended) {
    pace = {};
    pace.add(strand.times.span());
  }
  if (!sorts && pace.records() > 0) note_late_records(run.name, pace, *execution.progress);
  return strand;
}

/// Whether each strand ends before the next starts.
bool follow_each_other(const std::vector<Strand>& strands) {
  return std::ranges::adjacent_find(strands, [](const Strand& earlier, const Strand& later) {
           return earlier.times.span().back() > later.times[0];
         }) == strands.end();
}

/// Sorts them so that their order on the command line decides nothing. False if it was the same.
bool sort_by_start(std::vector<Strand>& strands) {
  const auto start = [](const Strand& strand) {
    return std::tie(strand.times[0], strand.times.span().back(), strand.run->name);
  };
  if (std::ranges::is_sorted(strands, {}, start)) return false;
  std::ranges::stable_sort(strands, {}, start);
  return true;
}

/// Calls `take(strand, index)` for each record. A strand's own order stays.
template <class Take>
void merge(const std::vector<Strand>& strands, bool by_time, Take take) {
  using Entry = std::pair<Time, std::size_t>;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> waiting;
  std::vector<Position> next(strands.size());
  const auto entry = [&](std::size_t index) {
    return Entry(by_time ? strands[index].times[next[index]] : 0, index);
  };
  for (std::size_t index = 0; index < strands.size(); ++index) waiting.push(entry(index));
  while (!waiting.empty()) {
    const std::size_t index = waiting.top().second;
    waiting.pop();
    const Strand& strand = strands[index];
    do {
      take(strand, next[index]++);
    } while (next[index] < strand.length() && (waiting.empty() || entry(index) < waiting.top()));
    if (next[index] < strand.length()) waiting.push(entry(index));
  }
}

void sort_every_record(Column<Position>& order, Column<Time>& times, const Execution& execution) {
  if (std::ranges::is_sorted(times)) return;
  std::vector<Position> ranks(times.size());
  std::iota(ranks.begin(), ranks.end(), 0);
  std::ranges::stable_sort(ranks, {}, [&](Position at) { return times[at]; });
  order =
      column_of<Position>(ranks.size(), execution, [&](Position at) { return order[ranks[at]]; });
  times = column_of<Time>(ranks.size(), execution, [&](Position at) { return times[ranks[at]]; });
}

/// How many records hold the first `limit` reads and writes.
Position records_within(Position limit, const Trace& trace, const Column<Position>& order) {
  if (limit >= order.size()) return order.size();
  Position at = 0;
  for (; at < order.size() && limit > 0; ++at)
    limit -= is_access(trace.operation_at(order[at])) ? 1 : 0;
  return at;
}

}  // namespace

void note_late_records(const std::string& name, const Pace& pace, Progress& progress) {
  if (100 * pace.late() < pace.records()) return;
  progress.note(fmt::format(
      "{}: time steps back {} time{}, and {} of {} records are over a second late; they keep their "
      "places, and --order time sorts them",
      name, format_count(pace.steps_back()), pace.steps_back() == 1 ? "" : "s",
      format_count(pace.late()), format_count(pace.records())));
}

Trace put_in_time_order(Trace trace, std::span<const InputRun> runs, const LoadOptions& options,
                        const Execution& execution) {
  const bool has_times = !trace.time.empty();
  const bool sorts = options.order == RecordOrder::time && has_times;
  std::vector<Strand> strands;
  for (const InputRun& run : runs) strands.push_back(strand_of(trace, run, sorts, execution));

  // Files whose times are all one, such as 0, have none to be merged by.
  const bool by_time =
      has_times && strands.size() > 1 && std::ranges::any_of(strands, [&](const Strand& strand) {
        return strand.run->pace.moves() || strand.times[0] != trace.time[0];
      });
  const bool were_out_of_order = by_time && sort_by_start(strands);
  const bool overlap = by_time && !follow_each_other(strands);
  const bool is_as_given = std::ranges::is_sorted(
      strands, {}, [](const Strand& strand) { return strand.run->given_place; });
  if (!is_as_given || overlap) {
    execution.progress->note(
        fmt::format("the {} files are merged by time; --order given reads them one after another",
                    runs.size()));
  }
  const bool is_changed = std::ranges::any_of(strands, [&](const Strand& strand) {
    return strand.is_turned || strand.is_mended || (sorts && strand.run->pace.steps_back() > 0);
  });
  const bool is_over_limit = runs.size() > 1 && trace.records() > options.limit;
  if (!were_out_of_order && !overlap && !is_changed && !is_over_limit) return trace;

  ColumnWriter<Position> order_writer(execution);
  ColumnWriter<Time> time_writer(execution);
  merge(strands, overlap, [&](const Strand& strand, Position index) {
    order_writer.extend(1)[0] = strand.place(index);
    if (has_times) time_writer.extend(1)[0] = strand.times[index];
  });
  Column<Position> order = order_writer.finish();
  Column<Time> times = time_writer.finish();
  if (sorts) sort_every_record(order, times, execution);
  const Position kept = records_within(options.limit, trace, order);
  trace.time = {};
  Trace ordered = reorder(trace, order.span().first(kept), execution);
  if (has_times) ordered.time = times.first(kept);
  return ordered;
}

}  // namespace cachescope
