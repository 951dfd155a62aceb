#include "host/options/trace_input.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "host/options/assumptions.hpp"
#include "traces/formats/format.hpp"
#include "traces/generators/built_in.hpp"
#include "traces/io/input.hpp"
#include "traces/key_sampler.hpp"
#include "traces/replay.hpp"
#include "traces/rules/sizes.hpp"

namespace cachescope {
namespace {

Warmup parse_warmup(std::string_view text) {
  if (const auto requests = try_count(text)) return {.requests = *requests};
  if (const auto duration = try_duration(text)) return {.duration = *duration};
  const auto share = try_percent(text);
  if (share && *share >= 0 && *share < 1) return {.share = *share};
  throw UsageError(fmt::format(
      "'{}' is not a count of requests (5000), a share below 100% (10%) or a duration (1h)", text));
}

std::uint64_t positive(std::uint64_t value) {
  if (value == 0) throw UsageError("must be at least 1");
  return value;
}

std::uint64_t parse_object_size(std::string_view text) {
  const std::uint64_t bytes = positive(parse_bytes(text));
  if (bytes > most_object_bytes)
    throw UsageError("must be at most " + format_bytes(most_object_bytes));
  return bytes;
}

char parse_character(std::string_view text) {
  if (text == "tab" || text == "\\t") return '\t';
  if (text == "space") return ' ';
  constexpr std::string_view unfit("\"\n\r\0", 4);
  if (text.size() != 1 || static_cast<unsigned char>(text[0]) > 0x7f ||
      unfit.find(text) < unfit.size())
    throw UsageError("give one ASCII character other than a quote or a line end, or tab or space");
  return text[0];
}

}  // namespace

void TraceInput::declare(OptionList& options, Accepts accepts) {
  std::string help = "Files, plain or compressed, read as one trace; - is standard input";
  if (accepts.no_trace) help += ". Default: a built-in workload";
  Option& paths = options.add("trace", "FILE", std::move(help), [this](std::string_view path) {
    paths_.emplace_back(path);
    loaded_.emplace_back();
  });
  paths.repeated().is_required = !accepts.no_trace;
  paths.apply_trace = [this](std::shared_ptr<const Trace> trace, std::string_view name) {
    paths_.emplace_back(name);
    loaded_.push_back(std::move(trace));
  };
  const std::size_t first = options.all().size();
  OptionList reading;
  load_.cuts_overlaps = accepts.cuts_overlaps;
  load_.notes_size_changes = !accepts.only_copies;
  has_rules_ = accepts.access_rules;
  never_counts_writes_ = accepts.never_counts_writes;
  declare_format(reading);
  declare_reading(reading);
  for (const Option& option : reading.all()) {
    const auto apply = [this, option](std::string_view value) {
      if (option.name != "--size-changes") reading_option_ = option.name;
      option.apply(value);
    };
    Option& added = options.add(option.name, option.value_name, option.help, apply);
    added.arity = option.arity;
    added.suggestions = option.suggestions;
  }
  if (accepts.access_rules) declare_rules(options, accepts.ttl_list);
  options.group_from(first, "Reading the trace");
}

void TraceInput::declare_format(OptionList& options) {
  Option& format = options.add(
      "--format", "FORMAT",
      "One of `cachescope formats`, or columns in order, such as csv:time+tenant+key+size "
      "(_ skips one; also op, ttl, count, offset; key, tenant and size may repeat). Default: "
      "detected",
      [this](std::string_view value) {
        find_format(value);
        load_.format.format = value;
      });
  for (const Format& known : all_formats()) format.suggestions.emplace_back(known.name);
  options.text("--log-format", "STRING", "The log_format of an nginx access log",
               load_.format.log_format);
  options.text("--encoding", "NAME",
               "The text's encoding, such as GBK or CP1251. Default: UTF-8 or UTF-16",
               load_.format.encoding);
  options.add("--separator", "CHAR",
              "What stands between a table's fields, or tab. Default: detected",
              [this](std::string_view value) { load_.format.separator = parse_character(value); });
  options.choice<TimeUnit>("--time-unit",
                           "The unit of times that are plain numbers. Default: told by their size",
                           {{"s", TimeUnit::seconds},
                            {"ms", TimeUnit::milliseconds},
                            {"us", TimeUnit::microseconds},
                            {"ns", TimeUnit::nanoseconds},
                            {"days", TimeUnit::days}},
                           load_.format.time_unit);
  options.choice<DateOrder>(
      "--date-order",
      "Whether 01/02/2024 starts with its day or its month. Default: told by the dates",
      {{"dmy", DateOrder::day_first}, {"mdy", DateOrder::month_first}}, load_.format.date_order);
  options.add("--block-size", "SIZE",
              "Cut the requests of a block trace into pages of this size, or off",
              [this](std::string_view value) {
                load_.cuts_overlaps = false;
                load_.format.block_size = value == "off" ? 0 : parse_object_size(value);
              });
}

void TraceInput::declare_reading(OptionList& options) {
  options.choice<RecordOrder>(
      "--order",
      "Sort all records by time, or take them as they come. Default: merge files by time, turn "
      "newest-first ones round, and mend wild times",
      {{"time", RecordOrder::time}, {"given", RecordOrder::given}}, load_.order);
  options.flag("--all-methods", "Keep a web log's POST and the like, as writes; so does --writes",
               load_.format.keeps_web_writes);
  options.flag("--skip-bad", "Leave out bad records, and say how many", load_.skip_bad);
  options.add("--limit", "N", "Read only the first N requests",
              [this](std::string_view value) { load_.limit = positive(parse_count(value)); });
  options.flag("--tenant-per-file", "Each file is a tenant; they are merged by time",
               load_.tenant_per_file);
  options.flag("--interleave", "Each file is a tenant; their requests are spread evenly",
               [this] { load_.tenant_per_file = load_.interleave = true; });
  options.add("--tenant-by-prefix", "CHAR", "A key's text up to this character is its tenant",
              [this](std::string_view value) { load_.tenant_prefix_end = parse_character(value); });
  options.choice<SizeRule>(
      "--size-changes",
      "A key with several sizes has the first, the largest or the latest, or is one object per "
      "size. Default: follow for a key-value store's trace, else first",
      {{"first", SizeRule::first},
       {"max", SizeRule::max},
       {"split", SizeRule::split},
       {"follow", SizeRule::follow}},
      load_.build.sizes);
}

void TraceInput::declare_rules(OptionList& options, bool takes_ttl_list) {
  options.add("--warmup", "N|10%|1h", "Simulate the start of the trace without counting it",
              [this](std::string_view value) { rules_.warmup = parse_warmup(value); });
  Option& writes = options.choice<WriteRule>(
      "--writes",
      "A write is a request, stores its object uncounted, or is left out; aside is as fill, but "
      "drops the writes that fill a miss. Default: aside for a key-value store's trace, else count",
      {{"count", WriteRule::count},
       {"fill", WriteRule::fill},
       {"ignore", WriteRule::ignore},
       {"aside", WriteRule::aside}},
      rules_.writes);
  // A rule for writes also applies to a web log's, which are otherwise left out.
  writes.apply = [this, choose = writes.apply](std::string_view value) {
    choose(value);
    load_.format.keeps_web_writes = true;
  };
  options.choice<ExpiryRule>(
      "--expiry",
      "An expired object leaves at once (default), or when it is next accessed or evicted; fixed "
      "works out expiry once for all sizes, and frees no space",
      {{"eager", ExpiryRule::eager}, {"lazy", ExpiryRule::lazy}, {"fixed", ExpiryRule::fixed}},
      rules_.expiry);
  options.add("--unknown-size", "SIZE",
              "The size of objects that have none. Default: they take no space",
              [this](std::string_view value) { unknown_size_ = parse_object_size(value); });
  options.add("--ttl", takes_ttl_list ? "LIST" : "DURATION",
              "Objects expire after this long, whatever the trace says; 0s for never",
              [this, takes_ttl_list](std::string_view value) {
                for (const std::string_view part : split(value, ','))
                  ttls_.push_back(parse_duration(part));
                if (ttls_.size() == 1) rules_.ttl = ttls_.front();
                if (ttls_.size() > 1 && !takes_ttl_list) {
                  throw UsageError("give one duration; only mrc takes a list");
                }
              });
}

const Trace* TraceInput::loaded() const {
  if (std::ranges::count(loaded_, nullptr) == std::ssize(loaded_)) return nullptr;
  if (loaded_.size() > 1) {
    throw UsageError("a loaded trace cannot be joined to another; load the files together");
  }
  if (!reading_option_.empty()) {
    throw UsageError(reading_option_ + " says how to read a file; give it when loading the trace");
  }
  return loaded_.front().get();
}

void TraceInput::stream(RecordSink& sink, const Execution& execution) const {
  if (const Trace* trace = loaded()) {
    replay(with_size_rule(*trace, load_.build.sizes, execution), sink, execution);
  } else {
    stream_trace(paths_, load_, sink, execution);
  }
}

Trace TraceInput::load_trace(const Execution& execution, Times times) const {
  LoadOptions options = load_;
  const bool finds_fills = rules_.writes == WriteRule::aside;
  options.build.keep_record_sizes = finds_fills;
  options.build.keep_times =
      times == Times::keep || !ttls_.empty() || rules_.warmup.duration > 0 || finds_fills;
  return with_assumptions(trace_as_read(options, execution), execution);
}

std::optional<Trace> TraceInput::load_or_sample(KeySampler& sampler,
                                                const Execution& execution) const {
  const Warmup& warmup = rules_.warmup;
  const bool counts_all =
      warmup.requests == 0 && warmup.share == 0 && warmup.duration == 0 &&
      (rules_.writes == WriteRule::automatic || rules_.writes == WriteRule::count);
  if (!counts_all || !ttls_.empty() || unknown_size_ > 0 || paths_.empty() || is_loaded())
    return load_trace(execution);
  LoadOptions options = load_;
  options.build.keep_times = false;
  if (auto trace = cachescope::load_or_sample(paths_, options, sampler, execution))
    return with_assumptions(*std::move(trace), execution);
  if (rules_.writes == WriteRule::automatic) {
    note_counted_writes(sampler.sample().writes, sampler.sample().all.requests,
                        input_name(paths_[0]), *execution.progress);
  }
  return std::nullopt;
}

Trace TraceInput::with_assumptions(Trace trace, const Execution& execution) const {
  if (!has_rules_) return trace;
  if (unknown_size_ > 0) fill_unknown_sizes(trace, unknown_size_);
  const std::string source = paths_.size() == 1 ? input_name(paths_[0]) : name();
  if (!never_counts_writes_) note_counted_writes(trace, rules_, source, *execution.progress);
  note_unknown_sizes(trace, source, *execution.progress);
  return trace;
}

Trace TraceInput::trace_as_read(const LoadOptions& options, const Execution& execution) const {
  if (const Trace* trace = loaded()) {
    Trace shared = with_size_rule(*trace, options.build.sizes, execution);
    if (!options.build.keep_times && !shared.needs_times()) shared.time = {};
    return shared;
  }
  if (paths_.empty()) return built_in_trace(options.limit, options.build, execution);
  return cachescope::load_trace(paths_, options, execution);
}

Workload TraceInput::load_workload(const Execution& execution, Times times) const {
  return make_workload(load_trace(execution, times), rules_, execution);
}

std::vector<TraceInput> TraceInput::each() const {
  TraceInput alone = *this;
  alone.load_.tenant_per_file = alone.load_.interleave = false;
  std::vector<TraceInput> inputs;
  inputs.reserve(paths_.size());
  for (std::size_t index = 0; index < paths_.size(); ++index) {
    alone.paths_ = {paths_[index]};
    alone.loaded_ = {loaded_[index]};
    inputs.push_back(alone);
  }
  return inputs;
}

std::string TraceInput::name() const {
  constexpr std::size_t most_shown = 3;
  if (paths_.empty()) return "built-in workload";
  if (paths_.size() > most_shown) {
    return fmt::format("{} and {} more", short_name(paths_.front()), paths_.size() - 1);
  }
  std::string names;
  for (const std::string& path : paths_) names += (names.empty() ? "" : ", ") + short_name(path);
  return names;
}

}  // namespace cachescope
