#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "traces/formats/detection.hpp"
#include "traces/keyspace/keyspace.hpp"
#include "traces/time_order.hpp"

namespace cachescope {

/// Passes records on until a limit is reached, and follows their times.
class Limiter final : public RecordSink {
 public:
  Limiter(RecordSink& sink, Position limit) : sink_(sink), limit_(limit), left_(limit) {}

  /// With `alone`, the input has the whole limit to itself, since any of its records may be early.
  void start_input(bool alone);
  void prepare(RecordBatch& batch) const override { sink_.prepare(batch); }
  void add(const RecordBatch& batch) override;
  bool is_full() const override { return left_ == 0; }

  Position records() const { return records_; }
  /// Of the input at hand.
  const Pace& pace() const { return pace_; }

 private:
  RecordSink& sink_;
  Position limit_;
  Position left_;
  Position records_ = 0;
  Pace pace_;
  /// A time by which one input alone has reached the limit.
  std::optional<Time> horizon_;
};

/// Reads one input after another into a sink.
class TraceReader {
 public:
  enum class Purpose {
    stream,
    /// A native input is kept as it is, in place of going to the sink.
    load_one,
    /// The inputs will be merged by time.
    merge
  };

  TraceReader(const LoadOptions& options, RecordSink& sink, Purpose purpose,
              const Execution& execution);

  void read(Input& input);
  void read(std::span<const std::string> paths);
  bool is_cut_short() const { return is_cut_short_; }

  std::string format;
  std::optional<Trace> mapped;
  /// Of the inputs that gave records.
  std::vector<InputRun> runs;
  /// The first input's.
  KeyDoubts key_doubts;
  bool is_web_log = false;

 private:
  void read_one(Input& input);
  Reading choose(Input& input, std::vector<std::string>& notes);
  void parse(Input& input, const Parser& parser, RecordSink& sink);
  void read_records(Input& input, const Reading& reading);

  LoadOptions options_;
  Limiter limiter_;
  /// Outlives a file, since one log may be cut into several, which must then be read in order.
  Keyspace keyspace_;
  Purpose purpose_;
  const Execution& execution_;
  std::size_t given_place_ = 0;
  bool is_cut_short_ = false;
};

}  // namespace cachescope
