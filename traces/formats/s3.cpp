#include <array>

#include "traces/text/words.hpp"
#include "traces/web/web_parser.hpp"

// Amazon S3's server access log: owner, bucket, [time], client, requester, request id, operation,
// key, "request", status, error, bytes sent, the object's size and milliseconds taken. The key
// names the object, since the request may or may not hold the bucket, and may be signed.
namespace cachescope {
namespace {

/// Empty for an operation that neither reads nor changes an object, such as a listing.
std::string_view method_of(std::string_view operation) {
  constexpr auto methods =
      std::to_array<std::pair<std::string_view, std::string_view>>({{".GET.OBJECT", "GET"},
                                                                    {".HEAD.OBJECT", "HEAD"},
                                                                    {".PUT.OBJECT", "PUT"},
                                                                    {".POST.OBJECT", "PUT"},
                                                                    {".COPY.OBJECT", "PUT"},
                                                                    {".POST.UPLOAD", "PUT"},
                                                                    {".DELETE.OBJECT", "DELETE"},
                                                                    {".EXPIRE.OBJECT", "DELETE"}});
  for (const auto& [ending, method] : methods) {
    if (operation.ends_with(ending)) return method;
  }
  return {};
}

/// `versionId=…` from a request's query; empty for the latest version.
std::string_view version_of(std::string_view request) {
  for (const std::string_view name : {"?versionId=", "&versionId="}) {
    const std::size_t at = request.find(name);
    if (at != std::string_view::npos)
      return request.substr(at + 1, request.find_first_of("& ", at + 1) - at - 1);
  }
  return {};
}

class S3Splitter final : public LineSplitter {
 public:
  S3Splitter() {
    names = {"host",   "time_local",      "request_method",         "uri",         "args",
             "status", "body_bytes_sent", "cachescope_object_size", "request_time"};
    duration_unit = TimeUnit::milliseconds;
    logs_arrival = true;
  }

  Fit split(std::string_view line, Values values, std::size_t /*needed*/) const override {
    enum Place : std::uint8_t { bucket, time, method, key, version, status, sent, size, duration };
    take_word(line);
    values[bucket] = take_word(line);
    if (!take_between(line, '[', ']', values[time])) return Fit::misfit;
    skip_words(line, 3);
    const std::string_view operation = take_word(line);
    values[key] = take_word(line);
    std::string_view request;
    if (!take_between(line, '"', '"', request) && take_word(line) != "-") return Fit::misfit;
    values[status] = take_word(line);
    take_word(line);
    for (const Place place : {sent, size, duration}) values[place] = take_word(line);
    if (values[duration].empty() || operation.find('.') == std::string_view::npos)
      return Fit::misfit;
    values[method] = method_of(operation);
    values[version] = version_of(request);
    if (values[method].empty()) values[key] = "-";
    return Fit::record;
  }
  std::string complaint(std::string_view /*line*/) const override {
    return "is not a whole line of an S3 access log";
  }
};

WebReading s3_reading(std::span<const std::string> /*lines*/) {
  return {std::make_shared<S3Splitter>()};
}

}  // namespace

Format s3_format() {
  return web_format<s3_reading>(
      {.name = "s3", .description = "Amazon S3's server access log; the bucket is the tenant"});
}

}  // namespace cachescope
