#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "support/execution.hpp"
#include "traces/load_options.hpp"

namespace cachescope {

class Input;
class KeySampler;
class RecordSink;

/// Reads files, or `-` for standard input, as one trace.
Trace load_trace(std::span<const std::string> paths, const LoadOptions& options = {},
                 const Execution& execution = {});

/// The same records as a stream, in constant memory unless files are to be merged or sorted, or
/// sizes need a rule, which takes the whole trace.
void stream_trace(std::span<const std::string> paths, const LoadOptions& options, RecordSink& sink,
                  const Execution& execution = {});

/// Reads through `sampler` where that may do. Returns the whole trace, or nothing if the sampler
/// has its sample instead.
std::optional<Trace> load_or_sample(std::span<const std::string> paths, const LoadOptions& options,
                                    KeySampler& sampler, const Execution& execution = {});

/// Reads one input that is already open.
Trace load_trace(Input& input, const LoadOptions& options = {}, const Execution& execution = {});

/// A file's name without its folder and its endings: `web` for `logs/web.csv.gz`.
std::string short_name(std::string_view path);

}  // namespace cachescope
