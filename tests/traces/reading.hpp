#pragma once

#include <string>
#include <string_view>

#include "traces/load.hpp"

namespace cachescope::testing {

/// Keeps what the user would be told.
struct Notes final : Progress {
  void note(std::string_view message) override { text.append(message).append("\n"); }
  Execution execution() { return {.progress = this}; }

  std::string text;
};

/// Reads bytes as if they were the file `name`, keeping details.
Trace read_bytes(std::string_view bytes, LoadOptions options = {}, const Execution& execution = {},
                 const std::string& name = "t");

/// The notes that reading `text` gives, one to a line.
std::string notes_on(std::string_view text, const LoadOptions& options = {});

/// One word per record, such as `red/A:60@1.5,set+30`: tenant, key, size, seconds, operation and
/// TTL, each where there is one.
std::string spell(const Trace& trace);

/// The format and the spelled records, or else the error's message.
std::string outcome_of(std::string_view bytes, const LoadOptions& options = {},
                       const std::string& name = "t");

inline LoadOptions as_format(std::string format) {
  return {.format = {.format = std::move(format)}};
}

/// The values end to end, as in a binary file.
template <class... Values>
std::string pack(Values... values) {
  std::string bytes;
  (bytes.append(reinterpret_cast<const char*>(&values), sizeof values), ...);
  return bytes;
}

}  // namespace cachescope::testing
