#include "readers/request_log.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "readers/detail/arrival_order.hpp"
#include "readers/detail/line_parser.hpp"
#include "support/pipeline.hpp"
#include "support/prefetch.hpp"
#include "traces/formats/detection.hpp"
#include "traces/interner.hpp"
#include "traces/io/pieces.hpp"
#include "traces/record_batch.hpp"
#include "traces/web/prefix.hpp"
#include "traces/web/web_parser.hpp"

namespace cachescope::proxy {
namespace {

/// Requests whose keys have no number yet.
struct Batch {
  std::vector<ParsedLine> lines;
  /// Of the file, with those that hold no request.
  std::uint64_t lines_read = 0;
  /// Of the piece that the lines come from.
  const Cursor* cursor = nullptr;
};

/// The fullest of the configuration's formats that fit the first lines; empty if none does.
std::string fitting_format(std::string_view sample, const Conf& conf) {
  std::string best;
  std::size_t most_variables = 0;
  for (const auto& lines : unwrapped_samples(sample)) {
    for (const std::string& candidate : conf.log_formats) {
      const LogFormat format(candidate);
      std::vector<std::string_view> values(format.variables());
      const auto fits = [&](std::string_view line) { return format.try_split(line, values); };
      if (format.variables() <= most_variables ||
          2 * std::ranges::count_if(lines, fits) < std::ssize(lines))
        continue;
      best = candidate;
      most_variables = format.variables();
    }
  }
  return best;
}

class Reader {
 public:
  Reader(const Conf& conf, const LogOptions& options, const Execution& execution)
      : conf_(conf),
        log_options_(options),
        options_(options.load),
        execution_(execution),
        log_{.requests = {0, execution}} {}

  void read(const std::string& path, bool is_warmup) {
    is_warmup_ = is_warmup;
    naming_input(path, [&] {
      Input input(path);
      const Reading reading = reading_of(input);
      if (const auto* web = dynamic_cast<const WebParser*>(reading.parser.get())) {
        if (!reading.note.empty()) execution_.progress->note(input.name() + ": " + reading.note);
        for (const std::string& note : web->notes)
          execution_.progress->note(input.name() + ": " + note);
        read_web_log(input, *web);
      } else {
        read_trace(input);
      }
    });
    if (!is_warmup) return;
    log_.warmup_file_requests = count_;
    lines_ = 0;
  }

  bool wants_more() const {
    return is_warmup_ || count_ - log_.warmup_file_requests < options_.limit;
  }

  RequestLog finish(const Warmup& warmup) {
    const std::size_t early = log_.warmup_file_requests;
    if (count_ == early) throw Error("the log has no requests");
    const std::span<Request> all = log_.requests;
    const Time start = first_arrival_;
    for (std::size_t index = 0; index < early; ++index) {
      let_go_at(index, log_.requests);
      all[index].arrival = std::min(all[index].arrival, start);
    }
    log_.order = arrival_order(log_.requests, execution_);

    const auto later = std::span(log_.order).subspan(early);
    const auto timed = std::ranges::partition_point(
        later, [&](std::uint32_t index) { return all[index].arrival - start < warmup.duration; });
    log_.uncounted = early + std::max({warmup.requests, share_of(later.size(), warmup.share),
                                       static_cast<std::uint64_t>(timed - later.begin())});
    if (log_.uncounted >= count_) {
      const Time span = later.empty() ? 0 : all[later.back()].arrival - start;
      throw Error(fmt::format("the warm-up leaves no request to count; the log has {} in {} s",
                              format_count(later.size()), span / one_second));
    }

    if (!first_durations_.empty()) {
      const auto middle = first_durations_.begin() + std::ssize(first_durations_) / 2;
      std::ranges::nth_element(first_durations_, middle);
      log_.origin_delay = *middle;
    }
    add_notes();
    log_.keys.hash = Column(std::move(key_hashes_));
    if (has_sizes_) log_.keys.size = Column(std::move(key_sizes_));
    return std::move(log_);
  }

 private:
  void add_notes() {
    const auto logged = std::span(log_.requests).subspan(log_.warmup_file_requests);
    if (conf_.behaviour) log_.notes = conf_.behaviour->remarks;
    if (conf_.behaviour && !conf_.behaviour->down_nodes.empty()) {
      const Balancer balancer(conf_.cluster);
      std::vector<std::uint64_t> loads(conf_.cluster.nodes.size());
      for (std::size_t at = 0; at < logged.size(); ++at) {
        let_go_at(at, log_.requests);
        ++loads[balancer.node_for(logged[at].crc)];
      }
      for (const auto& [node, text] : conf_.behaviour->down_nodes) touch(text, loads[node]);
    }
    std::ranges::stable_sort(touched_, std::greater(), &Touched::requests);
    for (const auto& [text, requests] : touched_) {
      log_.notes.push_back(fmt::format(
          "{} (touches {} of the requests, {} of {})", text,
          format_percent(static_cast<double>(requests) / static_cast<double>(logged.size())),
          format_count(requests), format_count(logged.size())));
    }
    for (const std::string& note : log_.notes) execution_.progress->note(note);
  }

  void touch(const std::string& text, std::uint64_t requests) {
    if (requests == 0) return;
    auto same = std::ranges::find(touched_, text, &Touched::text);
    if (same == touched_.end()) same = touched_.insert(same, {text});
    same->requests += requests;
  }

  /// Neighbouring requests mostly have the same gaps, so they are counted by the run.
  void count_gaps(std::span<const ParsedLine> lines) {
    for (auto run = lines.begin(); run != lines.end();) {
      Gaps gaps = run->gaps;
      const auto end =
          std::find_if(run, lines.end(), [&](const ParsedLine& line) { return line.gaps != gaps; });
      for (; gaps != 0; gaps &= gaps - 1)
        gap_counts_[static_cast<std::size_t>(std::countr_zero(gaps))] +=
            static_cast<std::uint64_t>(end - run);
      run = end;
    }
  }

  /// It has no parser for an input that is not text.
  Reading reading_of(Input& input) const {
    FormatOptions options = options_.format;
    if (options.encoding.empty() && !input.is_text()) return {};
    input.decode_text(options.encoding);
    const bool may_be_own = options.log_format.empty() && !conf_.log_formats.empty() &&
                            (options.format.empty() || options.format == "nginx");
    if (!may_be_own) return choose_reading(input, options);
    options.log_format = fitting_format(input.sample(), conf_);
    if (!options.log_format.empty()) options.format = "nginx";
    try {
      return choose_reading(input, options);
    } catch (const Error&) {
      if (!options.log_format.empty()) throw;
      // The reader will then say where the line departs from it.
      options.format = "nginx";
      options.log_format = conf_.log_formats.front();
      return choose_reading(input, options);
    }
  }

  void read_web_log(Input& input, const WebParser& web) {
    const LineParser model(web.log, conf_, log_options_);
    has_sizes_ |= model.has_sizes();
    if (!is_warmup_) log_.has_observed = model.has_observed() && (log_.has_observed || lines_ == 0);
    std::vector<LineParser> parsers(pipeline_slots(), model);
    std::vector<Batch> batches(parsers.size());
    const auto parse = [&](std::size_t slot, Cursor& cursor) {
      // Lines are counted on even where one of them is bad.
      batches[slot].cursor = &cursor;
      parsers[slot].parse(cursor, batches[slot].lines);
    };
    const auto deliver = [&](std::size_t slot) {
      Batch& batch = batches[slot];
      if (batch.cursor != nullptr) batch.lines_read = std::exchange(batch.cursor, nullptr)->lines;
      return add(batch);
    };
    read_pieces(input, web.framing, options_.skip_bad, {parse, deliver}, execution_);
    const std::vector<std::string> texts = model.gap_texts();
    for (std::size_t bit = 0; bit < texts.size(); ++bit)
      touch(texts[bit], std::exchange(gap_counts_[bit], 0));
  }

  void read_trace(Input& input) {
    const Trace trace = load_trace(input, options_, execution_);
    if (trace.time.empty() && !is_warmup_) throw Error("the trace has no times");
    if (conf_.keys.size() > 1)
      throw Error("--conf needs an access log, to find each request's location");
    if (!is_warmup_ && !log_options_.key.empty())
      throw Error("--key needs an access log; a trace has its keys");
    has_sizes_ |= trace.objects.has_sizes();
    if (!is_warmup_) log_.has_observed = false;
    Batch batch;
    for (Position at = 0; at < trace.records(); ++at) {
      if (trace.operation_at(at) == Operation::renew) continue;
      const ObjectId object = trace.object[at];
      const std::uint64_t hash = trace.objects.hash[object];
      const bool is_read = trace.operation.empty() || trace.operation[at] == Operation::read;
      batch.lines.push_back({{.arrival = trace.time.empty() ? INT64_MAX : trace.time[at],
                              .line = ++batch.lines_read,
                              .bytes = trace.objects.has_sizes() ? trace.objects.size[object] : 0,
                              .crc = static_cast<std::uint32_t>(hash),
                              .method = is_read ? Method::get : Method::other},
                             {hash}});
      if (batch.lines.size() == RecordBatch::usual_size) add(batch);
    }
    add(batch);
  }

  /// Empties the batch, and returns whether more are wanted.
  bool add(Batch& batch) {
    constexpr std::size_t lookahead = 16;
    const std::uint64_t room =
        is_warmup_ ? UINT64_MAX : options_.limit - (count_ - log_.warmup_file_requests);
    const std::size_t length = std::min<std::uint64_t>(batch.lines.size(), room);
    if (count_ + length > UINT32_MAX) throw Error("more than 4 billion requests; give --limit");
    if (!is_warmup_) count_gaps(std::span(batch.lines).first(length));
    hashes_.resize(length);
    checks_.resize(length);
    ids_.resize(length);
    for (std::size_t at = 0; at < length; ++at) {
      hashes_[at] = mix(batch.lines[at].key.value);
      checks_[at] = batch.lines[at].key.check;
    }
    interner_.intern(hashes_, checks_, ids_, fresh_);
    for (const std::uint32_t at : fresh_) {
      key_hashes_.push_back(hashes_[at]);
      if (!is_warmup_) first_durations_.push_back(batch.lines[at].duration);
    }
    key_sizes_.resize(key_hashes_.size());
    log_.requests.grow(count_ + length);
    Time first = INT64_MAX;
    bool has_turns = false;
    for (std::size_t at = 0; at < length; ++at) {
      if (at + lookahead < length) prefetch_line(&key_sizes_[ids_[at + lookahead]]);
      let_go_at(count_, log_.requests);
      const ParsedLine& line = batch.lines[at];
      Request& request = log_.requests[count_++] = line.request;
      request.key = ids_[at];
      request.line = line.request.line + lines_;
      first = std::min(first, line.request.arrival);
      has_turns |= line.request.takes_turn;
      std::uint64_t& size = key_sizes_[ids_[at]];
      size = std::max({size, line.request.bytes, line.object_bytes});
    }
    if (!is_warmup_) first_arrival_ = std::min(first_arrival_, first);
    log_.has_turns |= has_turns;
    lines_ += std::exchange(batch.lines_read, 0);
    batch.lines.clear();
    return wants_more();
  }

  struct Touched {
    std::string text;
    std::uint64_t requests = 0;
  };

  const Conf& conf_;
  const LogOptions& log_options_;
  const LoadOptions& options_;
  const Execution& execution_;
  bool is_warmup_ = false;

  RequestLog log_;
  std::size_t count_ = 0;
  std::uint64_t lines_ = 0;
  /// Of those that are not in the warm-up file.
  Time first_arrival_ = INT64_MAX;
  Interner interner_;
  bool has_sizes_ = false;
  std::vector<std::uint64_t> key_hashes_;
  std::vector<std::uint64_t> key_sizes_;
  std::vector<Time> first_durations_;
  /// By bit, for the file at hand.
  std::array<std::uint64_t, 64> gap_counts_{};
  std::vector<Touched> touched_;

  // Per request of the batch at hand.
  std::vector<std::uint64_t> hashes_;
  std::vector<std::uint32_t> checks_;
  std::vector<std::uint32_t> ids_;
  std::vector<std::uint32_t> fresh_;
};

}  // namespace

RequestLog read_requests(std::span<const std::string> paths, const Conf& conf,
                         const LogOptions& options, const Execution& execution) {
  Reader reader(conf, options, execution);
  if (!options.warmup_file.empty()) reader.read(options.warmup_file, true);
  for (const std::string& path : paths) {
    if (reader.wants_more()) reader.read(path, false);
  }
  return naming_input(paths.front(), [&] { return reader.finish(options.warmup); });
}

}  // namespace cachescope::proxy
