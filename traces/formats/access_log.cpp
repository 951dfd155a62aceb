#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <string>
#include <vector>

#include "traces/formats/text.hpp"
#include "traces/text/request_variables.hpp"

// Web servers' access logs. The key is the request's target with its query, and the host is the
// tenant.
namespace cachescope {
namespace {

struct Scratch {
  std::vector<std::string_view> values;
  std::string text;
  // Neighbouring lines mostly have the same date.
  std::string last_time_text;
  Time last_time = 0;
};

/// The others carry a part of the object, none of it, or the page of a passing failure.
bool carries_object(std::string_view status) {
  constexpr std::array<std::string_view, 7> others = {"206", "304", "401", "403",
                                                      "416", "429", "499"};
  return status == "200" || (!status.starts_with('5') && std::ranges::count(others, status) == 0);
}

class AccessLog {
 public:
  explicit AccessLog(const LogFormat& format) : format_(format), places_(format) {
    if (!places_.request && !places_.target)
      throw UsageError("--log-format needs $request, $request_uri or $uri");
  }

  Fields fields() const {
    return {.time = places_.time.has_value(),
            .tenant = places_.host.has_value(),
            .size = places_.bytes.has_value(),
            .operation = places_.request || places_.method};
  }

  bool operator()(std::string_view line, Scratch& scratch, RecordBatch& batch) const {
    scratch.values.resize(format_.variables());
    format_.split(line, scratch.values);
    const auto value = [&](RequestVariables::Place place) {
      return RequestVariables::value(scratch.values, place);
    };
    Record record;
    if (places_.time) record.time = time_of(value(places_.time), scratch);
    const auto request = places_.request_line(scratch.values, scratch.text);
    if (!request) return false;
    record.key = batch.label(request->target);
    if (places_.host) record.tenant = read_tenant(value(places_.host), batch);
    record.operation = try_operation(request->method).value_or(Operation::read);
    const std::uint64_t sent = places_.bytes ? read_size(value(places_.bytes)) : 0;
    const bool is_whole = record.operation == Operation::read && request->method != "HEAD" &&
                          carries_object(value(places_.status));
    record.size = is_whole ? sent : 0;
    batch.add(record);
    return true;
  }

 private:
  static Time time_of(std::string_view text, Scratch& scratch) {
    if (text.empty() || text != scratch.last_time_text) {
      scratch.last_time = read_time(text, TimeUnit::seconds);
      scratch.last_time_text = text;
    }
    return scratch.last_time;
  }

  LogFormat format_;
  RequestVariables places_;
};

Match recognise(const Sample& sample) {
  return LogFormat::guess(sample.bytes) ? Match::certain : Match::no;
}

std::unique_ptr<Parser> open(const Sample& sample) {
  const std::string& given = sample.options.log_format;
  const auto format = given.empty() ? LogFormat::guess(sample.bytes) : LogFormat(given);
  if (!format)
    throw Error(
        "it is not in the common or combined log format; give the server's with --log-format");
  const AccessLog log(*format);
  auto parser = line_parser<Scratch>(log.fields(), log);
  if (given.empty()) parser->spec = fmt::format("nginx --log-format '{}'", format->text());
  return parser;
}

}  // namespace

Format nginx_format() {
  return {.name = "nginx",
          .description = "nginx access logs, detected or by --log-format; the host is the tenant",
          .checked_on_real_file = true,
          .recognise = recognise,
          .open = open};
}

Format apache_format() {
  return {.name = "apache",
          .description = "Apache access logs: common, combined, vhost_combined or by --log-format",
          .recognise = recognise,
          .open = open};
}

}  // namespace cachescope
