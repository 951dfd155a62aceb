#include <fmt/core.h>

#include <string>
#include <vector>

#include "traces/formats/text.hpp"
#include "traces/text/log_format.hpp"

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

class AccessLog {
 public:
  explicit AccessLog(const LogFormat& format)
      : format_(format),
        request_(format.find("request")),
        target_(format.find(request_ ? "request_uri" : "request_uri uri document_uri")),
        query_(request_ || format.find("request_uri") ? std::nullopt
                                                      : format.find("args query_string")),
        method_(format.find("request_method")),
        status_(format.find("status")),
        time_(format.find("msec time_iso8601 time_local")),
        host_(format.find("host http_host server_name")),
        size_(format.find("body_bytes_sent bytes_sent upstream_response_length")) {
    if (!request_ && !target_)
      throw UsageError("--log-format needs $request, $request_uri or $uri");
  }

  Fields fields() const {
    return {.time = time_.has_value(),
            .tenant = host_.has_value(),
            .size = size_.has_value(),
            .operation = request_ || method_};
  }

  bool operator()(std::string_view line, Scratch& scratch, RecordBatch& batch) const {
    scratch.values.resize(format_.variables());
    format_.split(line, scratch.values);
    const auto value = [&](std::optional<std::size_t> place) {
      return place ? scratch.values[*place] : std::string_view{};
    };
    Record record;
    if (time_) record.time = time_of(value(time_), scratch);
    RequestLine request{value(method_), value(target_)};
    if (request_) {
      const auto parsed = parse_request_line(value(request_));
      if (!parsed) return false;
      request = {parsed->method, target_ ? request.target : parsed->target};
    }
    if (request.target.empty() || request.target == "-") return false;
    if (const std::string_view query = value(query_); !query.empty() && query != "-") {
      request.target = scratch.text.assign(request.target).append("?").append(query);
    }
    record.key = batch.label(request.target);
    if (host_) record.tenant = read_tenant(value(host_), batch);
    record.operation = try_operation(request.method).value_or(Operation::read);
    const std::uint64_t sent = size_ ? read_size(value(size_)) : 0;
    // These responses carry a part of the object, or none of it.
    const bool is_whole = record.operation == Operation::read && request.method != "HEAD" &&
                          value(status_) != "206" && value(status_) != "304";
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

  using Place = std::optional<std::size_t>;
  LogFormat format_;
  Place request_;
  Place target_;
  Place query_;
  Place method_;
  Place status_;
  Place time_;
  Place host_;
  Place size_;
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
