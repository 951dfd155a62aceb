#include "traces/reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "support/pipeline.hpp"
#include "traces/native/native.hpp"
#include "traces/prefix_tenants.hpp"
#include "traces/preview.hpp"
#include "traces/prompts/prompt_parser.hpp"
#include "traces/replay.hpp"
#include "traces/rules/sizes.hpp"
#include "traces/web/web_parser.hpp"

namespace cachescope {
namespace {

struct IdleInput : Error {
  IdleInput() : Error("it has no requests") {}
};

/// The places of the paths in the order to read them. Records are merged by time afterwards, but
/// that is too late where they depend on each other, as a Redis log's do.
std::vector<std::size_t> reading_order(std::span<const std::string> paths,
                                       const FormatOptions& options) {
  std::vector<std::size_t> places(paths.size());
  std::iota(places.begin(), places.end(), 0);
  std::vector<Time> times(paths.size());
  for (const std::size_t place : places) {
    bool is_independent = false;
    const bool is_seen =
        preview_file(paths[place], options, [&](Input& input, const Reading& reading) {
          is_independent = !reading.parser || !reading.parser->needs_keyspace;
          if (!is_independent) times[place] = early_time(input, *reading.parser).value_or(0);
        });
    if (is_independent || (!is_seen && paths[place] == "-")) return places;
  }
  std::ranges::stable_sort(places, {}, [&](std::size_t place) { return times[place]; });
  return places;
}

}  // namespace

void Limiter::start_input(bool alone) {
  if (alone && is_full() && pace_.is_oldest_first()) {
    const Time end = std::max(pace_.clock(), pace_.last());
    horizon_ = std::min(end, horizon_.value_or(end));
  }
  if (alone) left_ = limit_;
  pace_ = {};
}

void Limiter::add(const RecordBatch& batch) {
  const auto operations = batch.operations();
  std::size_t count = operations.empty() ? std::min<Position>(left_, batch.count()) : 0;
  left_ -= count;
  for (; count < operations.size() && left_ > 0; ++count) {
    left_ -= is_access(operations[count]) ? 1 : 0;
  }
  records_ += count;
  if (batch.fields().time) pace_.add(batch.times().first(count));
  if (horizon_ && pace_.is_oldest_first() && pace_.clock() > *horizon_) left_ = 0;
  if (count == batch.count()) {
    sink_.add(batch);
    return;
  }
  RecordBatch start = batch;
  start.truncate(count);
  sink_.add(start);
}

TraceReader::TraceReader(const LoadOptions& options, RecordSink& sink, Purpose purpose,
                         const Execution& execution)
    : options_(options), limiter_(sink, options.limit), purpose_(purpose), execution_(execution) {}

Reading TraceReader::choose(Input& input, std::vector<std::string>& notes) {
  Reading reading = choose_reading(input, options_.format);
  if (const Overlap overlap = find_overlap(input, reading, options_.format); overlap.matters()) {
    const bool cuts = options_.cuts_overlaps && runs.empty();
    notes.push_back(overlap.describe(cuts));
    if (cuts) {
      options_.format.block_size = overlap.page_bytes;
      reading = choose_reading(input, options_.format);
    }
  }
  if (reading.parser)
    notes.insert(notes.begin(), reading.parser->notes.begin(), reading.parser->notes.end());
  if (!reading.note.empty()) notes.insert(notes.begin(), reading.note);
  return reading;
}

void TraceReader::parse(Input& input, const Parser& parser, RecordSink& sink) {
  std::vector<RecordBatch> batches(pipeline_slots(), RecordBatch(parser.fields));
  const auto deliver = [&](std::size_t slot) {
    sink.add(parser.needs_keyspace ? keyspace_.apply(batches[slot]) : batches[slot]);
    batches[slot].reset(parser.fields);
    return !sink.is_full();
  };
  const auto parse_piece = [&](std::size_t slot, Cursor& cursor) {
    parser.parse(cursor, batches[slot]);
    sink.prepare(batches[slot]);
  };
  const Position before = limiter_.records();
  read_pieces(input, parser.framing, options_.skip_bad, {parse_piece, deliver}, execution_);
  const Position records = limiter_.records() - before;
  if (records < parser.stated_records && !sink.is_full() && !options_.skip_bad) {
    throw Error(fmt::format("it is cut short: {} of its {} records are there", records,
                            parser.stated_records));
  }
}

void TraceReader::read_records(Input& input, const Reading& reading) {
  const bool has_prefixes = options_.tenant_prefix_end != '\0';
  PrefixTenants by_prefix(limiter_, options_.tenant_prefix_end);
  RecordSink& sink = has_prefixes ? static_cast<RecordSink&>(by_prefix) : limiter_;
  if (reading.parser) {
    try {
      parse(input, *reading.parser, sink);
    } catch (const BadRecord& bad) {
      throw Error(fmt::format("{} (read as {}{})", bad.what(), reading.format->name,
                              options_.skip_bad ? "" : "; --skip-bad goes on"));
    }
    return;
  }
  Trace trace = read_native(input.contents(execution_));
  const bool is_changed = set_size_rule(trace, options_.build.sizes) || has_prefixes ||
                          options_.order == RecordOrder::time;
  if (purpose_ == Purpose::load_one && !is_changed && trace.records() <= options_.limit) {
    mapped = std::move(trace);
  } else {
    replay(trace, sink, execution_);
  }
}

void TraceReader::read(Input& input) {
  naming_input(input.name(), [&] { read_one(input); });
}

void TraceReader::read_one(Input& input) {
  std::vector<std::string> notes;
  const Reading reading = choose(input, notes);
  format = format.empty() || format == reading.format->name ? reading.format->name : "mixed";
  const bool is_web = dynamic_cast<const WebParser*>(reading.parser.get()) != nullptr;
  if (runs.empty() && reading.parser) {
    key_doubts = reading.parser->key_doubts;
    is_web_log = is_web;
  }
  const Position before = limiter_.records();
  read_records(input, reading);
  is_cut_short_ |= limiter_.is_full();
  if (const Position records = limiter_.records() - before; records > 0) {
    runs.push_back({input.name(), given_place_, before, records, limiter_.pace()});
  } else if (!mapped && !limiter_.is_full()) {
    // A quiet day's web log may hold nothing but POSTs.
    if (is_web) throw IdleInput();
    throw Error("it has no requests");
  }
  // Only now, so that a file that fails gets one line.
  for (const std::string& note : notes) execution_.progress->note(input.name() + ": " + note);
  if (is_prompt_format(reading.format->name)) {
    execution_.progress->note(
        "as a trace of keys, each block of a prompt is a request of its own, even where its prefix "
        "is gone; `cachescope prefix` keeps prompts whole, as vLLM and SGLang do");
  }
}

void TraceReader::read(std::span<const std::string> paths) {
  if (std::ranges::count(paths, "-") > 1) throw UsageError("standard input can be read only once");
  std::vector<std::size_t> places(paths.size());
  std::iota(places.begin(), places.end(), 0);
  if (purpose_ == Purpose::merge) places = reading_order(paths, options_.format);
  for (const std::size_t place : places) {
    const std::string& path = paths[place];
    given_place_ = place;
    const auto has_times = [](const InputRun& run) { return run.pace.records() > 0; };
    limiter_.start_input(purpose_ == Purpose::merge && std::ranges::all_of(runs, has_times));
    naming_input(path, [&] {
      // Among rotated logs, one without requests is normal.
      const auto is_all = [&] { return place == places.back() && limiter_.records() == 0; };
      try {
        Input input(path);
        if (!limiter_.is_full()) read_one(input);
      } catch (const EmptyInput&) {
        if (is_all()) throw;
        execution_.progress->note(input_name(path) + ": it is empty");
      } catch (const IdleInput&) {
        if (is_all()) throw;
      }
    });
  }
}

}  // namespace cachescope
