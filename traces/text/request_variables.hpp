#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "traces/text/log_format.hpp"

namespace cachescope {

/// Where the facts of a request stand among the variables of a log format.
struct RequestVariables {
  using Place = std::optional<std::size_t>;
  /// As `LogFormat::split` sets them.
  using Values = std::span<const std::string_view>;

  explicit RequestVariables(const LogFormat& format)
      : request(format.find("request")),
        method(format.find("request_method")),
        target(format.find(request ? "request_uri" : "request_uri uri document_uri")),
        query(format.find("request request_uri") ? Place() : format.find("args query_string")),
        host(format.find("host http_host server_name")),
        status(format.find("status")),
        bytes(format.find("body_bytes_sent bytes_sent upstream_response_length")),
        time(format.find("msec time_iso8601 time_local")) {}

  /// Empty for a variable that the format lacks.
  static std::string_view value(Values values, Place place) {
    return place ? values[*place] : std::string_view();
  }

  /// The method, by default GET, and the target with its query, which are joined in `text` if they
  /// were logged apart. Nothing for a line without a request.
  std::optional<RequestLine> request_line(Values values, std::string& text) const {
    RequestLine line{method ? values[*method] : "GET", value(values, target)};
    if (request) {
      const auto parsed = parse_request_line(values[*request]);
      if (!parsed) return std::nullopt;
      line = {parsed->method, target ? line.target : parsed->target};
    }
    if (line.target.empty() || line.target == "-") return std::nullopt;
    if (const std::string_view apart = value(values, query); !apart.empty() && apart != "-") {
      line.target = text.assign(line.target).append("?").append(apart);
    }
    return line;
  }

  Place request, method, target, query, host, status, bytes, time;
};

}  // namespace cachescope
