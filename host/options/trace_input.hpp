#pragma once

#include <optional>
#include <string>
#include <vector>

#include "host/options/option_list.hpp"
#include "traces/load.hpp"
#include "traces/workload.hpp"

namespace cachescope {

/// The options that name a trace and say how to read it, for every command that takes one.
class TraceInput {
 public:
  /// Times cost eight bytes per request, so they are kept only if the command or a rule needs them.
  enum class Times { if_needed, keep };

  /// How a command differs from the usual.
  struct Accepts {
    /// Without a path, the trace is the built-in multi-tenant workload.
    bool no_trace = false;
    /// `--ttl` takes a list, which `ttls` returns.
    bool ttl_list = false;
    /// `--warmup`, `--writes`, `--expiry` and `--ttl`, which shape a workload and leave the trace
    /// as it is.
    bool access_rules = true;
    /// Without `--block-size`, block requests that overlap are cut into pages.
    bool cuts_overlaps = false;
    /// The records are only written out again, so how a cache would take them needs no note.
    bool only_copies = false;
    /// The command never counts a write as a request, so no note says that it does.
    bool never_counts_writes = false;
  };

  void declare(OptionList& options) { declare(options, Accepts{}); }
  void declare(OptionList& options, Accepts accepts);

  Trace load_trace(const Execution& execution, Times times = Times::if_needed) const;
  Workload load_workload(const Execution& execution, Times times = Times::if_needed) const;
  /// As `load_trace`, or nothing where the options and the records let `sampler` take a sample.
  std::optional<Trace> load_or_sample(KeySampler& sampler, const Execution& execution) const;

  /// The records in order, without holding them all where that can be avoided.
  void stream(RecordSink& sink, const Execution& execution) const;

  /// One input per path, each with all of the options.
  std::vector<TraceInput> each() const;
  /// For headings: the files' short names.
  std::string name() const;

  const std::vector<std::string>& paths() const { return paths_; }
  /// Whether a trace in memory stands in for the files.
  bool is_loaded() const { return loaded() != nullptr; }
  const LoadOptions& load_options() const { return load_; }
  /// Has a TTL only if exactly one was given.
  const AccessRules& rules() const { return rules_; }
  const std::vector<Time>& ttls() const { return ttls_; }

  /// For commands that show or write keys: see `BuildOptions::keep_details`.
  void keep_details() { load_.build.keep_details = true; }

 private:
  void declare_format(OptionList& options);
  void declare_reading(OptionList& options);
  void declare_rules(OptionList& options, bool takes_ttl_list);

  Trace with_assumptions(Trace trace, const Execution& execution) const;
  Trace trace_as_read(const LoadOptions& options, const Execution& execution) const;
  /// The trace in memory, if that is the input.
  const Trace* loaded() const;

  std::vector<std::string> paths_;
  std::vector<std::shared_ptr<const Trace>> loaded_;  // per path; null for a file
  std::string reading_option_;                        // the last that was given
  LoadOptions load_ = {.format = {.keeps_web_writes = false},
                       .build = {.sizes = SizeRule::automatic}};
  AccessRules rules_ = {.writes = WriteRule::automatic, .expiry = ExpiryRule::automatic};
  std::vector<Time> ttls_;
  bool has_rules_ = false;
  bool never_counts_writes_ = false;
  std::uint64_t unknown_size_ = 0;
};

}  // namespace cachescope
