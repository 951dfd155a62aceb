#include "traces/load.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "traces/key_sampler.hpp"
#include "traces/merge.hpp"
#include "traces/reader.hpp"
#include "traces/replay.hpp"
#include "traces/trace_builder.hpp"

namespace cachescope {
namespace {

using Purpose = TraceReader::Purpose;

/// Stops where a key that was chosen by its column's name proves to be none.
void judge_key(const Trace& trace, const TraceReader& reader, Progress& progress) {
  constexpr Position fewest_to_refuse = 3;
  constexpr Position fewest_to_note = 20;
  const KeyDoubts& doubts = reader.key_doubts;
  if (doubts.column.empty() || reader.is_cut_short() || trace.size_rule == SizeRule::split) return;
  const std::size_t objects = trace.objects.count();
  const bool never_repeats = objects == trace.records();
  const bool never_varies = !doubts.varies_in_sample &&
                            objects == std::max<std::size_t>(trace.objects.tenant_names.size(), 1);
  if (!never_repeats && !never_varies) return;
  const std::string& name = reader.runs.front().name;
  const std::string& advice = never_repeats ? doubts.if_never_repeated : doubts.if_never_varied;
  if (!advice.empty() && trace.records() >= fewest_to_refuse) throw Error(name + ": " + advice);
  if (trace.records() < fewest_to_note) return;
  if (const std::size_t tenants = trace.objects.tenant_names.size(); never_repeats && tenants > 1) {
    progress.note(fmt::format(
        "{}: none of {} tenants has one key twice in {} records; --format can name other columns",
        name, format_count(tenants), format_count(trace.records())));
    return;
  }
  progress.note(fmt::format("{}: the key {} never {} in {} records; --format can name another",
                            name, doubts.column, never_repeats ? "repeats" : "varies",
                            format_count(trace.records())));
}

void note_size_changes(const std::string& name, Position changed, Position compared,
                       Position records, Progress& progress) {
  if (changed == 0 || 100 * changed < compared) return;
  progress.note(fmt::format(
      "{}: {} of {} records{} have another size than their object's first, which it keeps; "
      "--size-changes follow, max or split takes them",
      name, format_count(changed), format_count(compared),
      compared < records ? " in a sample" : ""));
}

Trace finish_trace(TraceBuilder& builder, TraceReader& reader, const std::string& name,
                   const LoadOptions& options, const Execution& execution) {
  const bool is_mapped = reader.mapped.has_value();
  Trace trace = is_mapped ? *std::move(reader.mapped) : builder.finish(reader.format);
  judge_key(trace, reader, *execution.progress);
  if (options.notes_size_changes && options.build.sizes == SizeRule::automatic &&
      trace.size_rule == SizeRule::first) {
    note_size_changes(name, is_mapped ? trace.size_changes : builder.sizes_changed(),
                      is_mapped ? trace.records() : builder.sizes_compared(), trace.records(),
                      *execution.progress);
  }
  if (options.order != RecordOrder::given && !reader.runs.empty())
    trace = put_in_time_order(std::move(trace), reader.runs, options, execution);
  trace.is_web_log = reader.is_web_log;
  // oracle has a field for the time, whether or not the trace had times.
  const bool has_blank_times = trace.format == "oracle" &&
                               std::ranges::all_of(trace.time, [](Time time) { return time == 0; });
  if (has_blank_times || (!options.build.keep_times && !trace.needs_times())) trace.time = {};
  return trace;
}

template <class Source>
Trace build(Source& source, const std::string& name, Purpose purpose, const LoadOptions& options,
            const Execution& execution) {
  BuildOptions kept = options.build;
  if (purpose == Purpose::merge || options.order == RecordOrder::time)
    kept.keep_times = kept.keep_record_sizes = true;
  TraceBuilder builder(kept, execution);
  TraceReader reader(options, builder, purpose, execution);
  reader.read(source);
  return finish_trace(builder, reader, name, options, execution);
}

/// Keeps the notes of a reading that may have to be done again.
struct HeldNotes final : Progress {
  explicit HeldNotes(Progress& progress) : target(progress) {}
  void begin(std::string_view stage, std::uint64_t total) override { target.begin(stage, total); }
  void advance(std::uint64_t steps) override { target.advance(steps); }
  void note(std::string_view message) override { notes.emplace_back(message); }

  Progress& target;
  std::vector<std::string> notes;
};

}  // namespace

std::optional<Trace> load_or_sample(std::span<const std::string> paths, const LoadOptions& options,
                                    KeySampler& sampler, const Execution& execution) {
  const SizeRule rule = options.build.sizes;
  if (paths.size() != 1 || options.tenant_per_file || options.order == RecordOrder::time ||
      (rule != SizeRule::automatic && rule != SizeRule::first)) {
    return load_trace(paths, options, execution);
  }
  HeldNotes held(*execution.progress);
  Execution holding = execution;
  holding.progress = &held;
  TraceBuilder builder(options.build, execution);
  TraceReader reader(options, sampler, Purpose::load_one, holding);
  sampler.start(builder, [&] { return !reader.key_doubts.column.empty(); });
  reader.read(paths);
  if (sampler.is_sampling()) {
    naming_input(paths[0], [&] { sampler.finish(); });
    std::error_code unused;
    if (sampler.sample().irregular_share > 0 && paths[0] != "-" &&
        std::filesystem::is_regular_file(paths[0], unused)) {
      return load_trace(paths, options, execution);
    }
  }
  for (const std::string& note : held.notes) execution.progress->note(note);
  if (!sampler.is_sampling())
    return finish_trace(builder, reader, input_name(paths[0]), options, execution);
  // Newest first needs no turning: each reuse has the same objects between, either way round.
  const InputRun& run = reader.runs.front();
  if (options.order != RecordOrder::given && run.pace.records() > 0 && !run.pace.is_newest_first())
    note_late_records(run.name, run.pace, *execution.progress);
  return std::nullopt;
}

Trace load_trace(std::span<const std::string> paths, const LoadOptions& options,
                 const Execution& execution) {
  if (options.tenant_per_file) return load_tenants(paths, options, execution);
  if (paths.size() == 1)
    return build(paths, input_name(paths[0]), Purpose::load_one, options, execution);
  return build(paths, fmt::format("the {} files", paths.size()),
               options.order == RecordOrder::given ? Purpose::stream : Purpose::merge, options,
               execution);
}

Trace load_trace(Input& input, const LoadOptions& options, const Execution& execution) {
  return build(input, input.name(), Purpose::load_one, options, execution);
}

void stream_trace(std::span<const std::string> paths, const LoadOptions& options, RecordSink& sink,
                  const Execution& execution) {
  const SizeRule rule = options.build.sizes;
  const bool needs_order = options.order == RecordOrder::time ||
                           (options.order == RecordOrder::automatic && paths.size() > 1);
  if (options.tenant_per_file || needs_order || rule == SizeRule::max || rule == SizeRule::split) {
    LoadOptions whole = options;
    whole.build.keep_times = whole.build.keep_details = true;
    replay(load_trace(paths, whole, execution), sink, execution);
    return;
  }
  TraceReader reader(options, sink, Purpose::stream, execution);
  reader.read(paths);
  for (const InputRun& run : reader.runs) {
    if (options.order == RecordOrder::given || !run.pace.is_newest_first()) continue;
    execution.progress->note(
        run.name + ": it is newest first, and is written so; --order time turns it round");
  }
}

}  // namespace cachescope
