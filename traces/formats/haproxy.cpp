#include <map>

#include "support/text.hpp"
#include "traces/text/digits.hpp"
#include "traces/text/words.hpp"
#include "traces/web/hosts.hpp"
#include "traces/web/web_parser.hpp"

// HAProxy's `option httplog`: client, [time], frontend, backend/server, five timers, status, bytes
// with the headers, two cookies, state, connections, queues, {captured|headers} and "request".
namespace cachescope {
namespace {

class HaproxySplitter final : public LineSplitter {
 public:
  enum Place : std::uint8_t { time, duration, status, bytes, request, host };

  /// Without a `capture`, the value of `host` is all captured request headers, if it has a place.
  HaproxySplitter(bool has_host, std::optional<std::size_t> capture) : capture_(capture) {
    names = {"time_local", "request_time", "status", "bytes_sent", "request"};
    if (has_host) names.emplace_back("http_host");
    duration_unit = TimeUnit::milliseconds;
    logs_arrival = true;
  }

  Fit split(std::string_view line, Values values, std::size_t /*needed*/) const override {
    take_word(line);
    if (!take_between(line, '[', ']', values[time])) return other(line);
    skip_words(line, 2);
    const std::string_view timers = take_word(line);
    // Connections that carry no HTTP have three timers, or a sentence in their place.
    if (std::ranges::count(timers, '/') != 4) return other(line);
    // With `option logasap` the last timer and the bytes are those so far, after a plus.
    values[duration] = timers.substr(timers.rfind('/') + 1);
    values[status] = take_word(line);
    values[bytes] = take_word(line);
    if (!is_number(values[duration])) values[duration] = "-";
    if (values[bytes].starts_with('+')) values[bytes] = "-";
    skip_words(line, 5);
    std::string_view captures;
    std::string_view of_response;
    if (take_between(line, '{', '}', captures)) take_between(line, '{', '}', of_response);
    if (values.size() > host) values[host] = capture_ ? part(captures, *capture_) : captures;
    return take_between(line, '"', '"', values[request]) ? Fit::record : Fit::misfit;
  }
  std::string complaint(std::string_view /*line*/) const override {
    return "is not a whole line of HAProxy's HTTP log";
  }

 private:
  /// HAProxy writes its notices to the same log.
  static Fit other(std::string_view rest) {
    return rest.find('"') == std::string_view::npos ? Fit::message : Fit::misfit;
  }

  static std::string_view part(std::string_view captures, std::size_t index) {
    for (; index > 0; --index) {
      const std::size_t bar = captures.find('|');
      if (bar == std::string_view::npos) return {};
      captures.remove_prefix(bar + 1);
    }
    return captures.substr(0, captures.find('|'));
  }

  std::optional<std::size_t> capture_;
};

/// The log does not say which headers were captured, so the host is the first that looks like one.
WebReading haproxy_reading(std::span<const std::string> lines) {
  const HaproxySplitter probe(true, std::nullopt);
  std::vector<std::string_view> values(probe.names.size());
  std::map<std::size_t, std::vector<std::string_view>> domains;
  std::size_t records = 0;
  for (const std::string& line : lines) {
    if (probe.split(line, values, values.size()) != LineSplitter::Fit::record) continue;
    ++records;
    const auto captures = split(values[HaproxySplitter::host], '|');
    for (std::size_t index = 0; index < captures.size(); ++index) {
      if (is_domain(captures[index])) domains[index].push_back(captures[index]);
    }
  }
  for (const auto& [index, found] : domains) {
    // Some frontends may capture nothing.
    if (10 * found.size() <= records) continue;
    return {.splitter = std::make_shared<HaproxySplitter>(true, index),
            .notes = {host_note(found.front(), "describe the lines with --log-format")}};
  }
  return {std::make_shared<HaproxySplitter>(false, std::nullopt)};
}

}  // namespace

Format haproxy_format() {
  return web_format<haproxy_reading>(
      {.name = "haproxy",
       .description = "HAProxy's HTTP log; a captured host is the tenant",
       .checked_on_real_file = true});
}

}  // namespace cachescope
