#include "traces/text/digits.hpp"
#include "traces/text/words.hpp"
#include "traces/web/web_parser.hpp"

// Squid's native log: time, milliseconds taken, client, result/status, bytes with the headers,
// method, URL, and then user, peer and content type.
namespace cachescope {
namespace {

class SquidSplitter final : public LineSplitter {
 public:
  SquidSplitter() {
    names = {"msec",       "request_time",   "remote_addr", "status",
             "bytes_sent", "request_method", "request_uri"};
    duration_unit = TimeUnit::milliseconds;
  }

  Fit split(std::string_view line, Values values, std::size_t /*needed*/) const override {
    enum Place : std::uint8_t { status = 3, bytes, method, url };
    for (std::string_view& value : values) value = take_word(line);
    const std::size_t slash = values[status].find('/');
    // Without a word after it, the URL may be cut short.
    if (slash == std::string_view::npos || line.empty()) return Fit::misfit;
    values[status].remove_prefix(slash + 1);
    if (values[status].size() != 3 || !is_number(values[status]) || !is_number(values[bytes]))
      return Fit::misfit;
    const bool has_request = values[method] != "NONE" && !values[url].starts_with("error:");
    return has_request ? Fit::record : Fit::message;
  }
  std::string complaint(std::string_view /*line*/) const override {
    return "is not a whole line of Squid's native log";
  }
};

WebReading squid_reading(std::span<const std::string> /*lines*/) {
  return {std::make_shared<SquidSplitter>()};
}

}  // namespace

Format squid_format() {
  return web_format<squid_reading>(
      {.name = "squid",
       .description = "Squid's native access log; the host is the tenant",
       .checked_on_real_file = true});
}

}  // namespace cachescope
