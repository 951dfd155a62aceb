#include "tests/traces/reading.hpp"

#include <fmt/core.h>

#include <array>
#include "traces/io/input.hpp"
#include "traces/label.hpp"

namespace cachescope::testing {

Trace read_bytes(std::string_view bytes, LoadOptions options, const Execution& execution,
                 const std::string& name) {
  options.build.keep_details = true;
  Input input(name, stream_of(bytes));
  return load_trace(input, options, execution);
}

std::string notes_on(std::string_view text, const LoadOptions& options) {
  Notes notes;
  read_bytes(text, options, notes.execution());
  return notes.text;
}

std::string spell(const Trace& trace) {
  const Objects& objects = trace.objects;
  std::string text;
  for (Position at = 0; at < trace.records(); ++at) {
    const ObjectId object = trace.object[at];
    if (at > 0) text += ' ';
    if (objects.has_tenants()) text += objects.tenant_names[objects.tenant[object]] + '/';
    text += key_text(trace, object);
    if (objects.has_sizes()) text += ':' + std::to_string(objects.size[object]);
    if (!trace.time.empty())
      text += fmt::format("@{}", static_cast<double>(trace.time[at]) / one_second);
    constexpr std::array<std::string_view, 4> operations = {"", ",set", ",del", ",expire"};
    text += operations[static_cast<std::size_t>(trace.operation_at(at))];
    if (!trace.ttl.empty() && trace.ttl[at] != 0) text += '+' + std::to_string(trace.ttl[at]);
  }
  return text;
}

std::string outcome_of(std::string_view bytes, const LoadOptions& options,
                       const std::string& name) {
  try {
    const Trace trace = read_bytes(bytes, options, {}, name);
    return trace.format + " " + spell(trace);
  } catch (const Error& error) {
    return error.what();
  }
}

}  // namespace cachescope::testing
