#include "readers/detail/line_parser.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/error.hpp"
#include "support/text.hpp"
#include "traces/text/times.hpp"
#include "traces/text/values.hpp"

namespace cachescope::proxy {
namespace {

Status read_status(std::string_view text) {
  if (text.empty()) return Status::uncached;
  const auto* found = std::ranges::find(status_names, text);
  if (found == status_names.end())
    refuse_value("$upstream_cache_status", text, "a status such as HIT");
  return static_cast<Status>(found - status_names.begin());
}

}  // namespace

LineParser::Compiled::Compiled(const Conf& conf, const std::string& key)
    : behaviour(conf.behaviour ? conf.behaviour : std::make_shared<Behaviour>()),
      names(behaviour->variables),
      hash(conf.hash.text, names) {
  keys.reserve(conf.keys.size());
  for (const Expression& own : conf.keys) keys.emplace_back(key.empty() ? own.text : key, names);
}

LineParser::LineParser(WebLog log, const Conf& conf, const LogOptions& options)
    : log_(std::move(log)),
      conf_(&conf),
      has_given_key_(!options.key.empty()),
      compiled_(std::make_shared<Compiled>(conf, options.key)),
      gaps_(compiled_->behaviour->gaps),
      values_(log_, *compiled_->behaviour, compiled_->names, lower_case(options.server_name),
              gaps_),
      duration_(log_.use("request_time")),
      observed_(log_.use("upstream_cache_status")) {
  if (!log_.places().request && !log_.places().target)
    throw Error("the log format needs $request, $request_uri or $uri");
  if (!log_.places().time) throw Error("the log format needs $msec, $time_iso8601 or $time_local");
  if (log_.has_hosts() && !options.server_name.empty())
    throw UsageError("--server-name is for a log without hosts, and this one has them");
  turn_gap_ = gaps_.add(
      "without a value to hash, requests go to the nodes in turn, as from one worker process that "
      "starts with the log");
  const std::vector<Route>& routes = compiled_->behaviour->routes;
  if (routes.empty()) return;
  dispatcher_.emplace(log_, conf, log_.has_hosts() || !options.server_name.empty(), gaps_);
  upstream_ = log_.use("upstream_addr upstream_status upstream_response_time");
  const auto compresses = [](const Route& route) {
    return route.gaps_of(Omission::Reach::compressed) != 0;
  };
  if (std::ranges::any_of(routes, compresses)) {
    stored_size_.emplace(log_, options.gzip_ratio, gaps_);
  } else if (options.gzip_ratio) {
    throw UsageError("--gzip-ratio needs a configuration that has gzip on where it caches");
  }
}

Time LineParser::read_duration() const {
  std::string_view text = log_.logged(duration_);
  if (text.empty() || text == "-") return 0;
  const TimeUnit unit = log_.splitter().duration_unit;
  if (Time duration = 0; unit == TimeUnit::seconds && read_milliseconds(text, duration))
    return duration;
  if (unit == TimeUnit::seconds && text.ends_with('s')) text.remove_suffix(1);
  const double seconds = try_number(text).value_or(-1) * static_cast<double>(unit) / 1e9;
  if (seconds < 0 || seconds > 1e9) refuse_value("$request_time", text, name_of(unit));
  return std::llround(seconds * one_second);
}

Destination LineParser::destination_of(Dispatcher& dispatcher, const WebRecord& record,
                                       const Request& request) {
  Evidence evidence;
  if (log_.places().status) evidence.status = record.status;
  if (observed_) evidence.was_passed = request.observed != Status::uncached;
  if (log_.logged(upstream_).size() > 1) evidence.was_passed = true;
  Destination end = dispatcher.dispatch(log_, evidence, values_);
  if (end.has_found_file && !upstream_) {
    // A missing cache status speaks for a file only if the request would else have met a cache.
    values_.restart();
    end = dispatcher.dispatch(log_, {evidence.status}, values_);
    const Rule& rule = compiled_->behaviour->routes[end.route].rule;
    if (!end.is_passed || rule.caches(method_named(values_.state.method))) {
      values_.restart();
      end = dispatcher.dispatch(log_, evidence, values_);
    }
  }
  return end;
}

bool LineParser::any_holds(const std::vector<Template>& conditions) {
  return std::ranges::any_of(conditions, [&](const Template& condition) {
    const std::string_view value = values_.evaluate(condition);
    return !value.empty() && value != "0";
  });
}

void LineParser::apply_route(const WebRecord& record, const Destination& end, ParsedLine& parsed) {
  using Reach = Omission::Reach;
  constexpr unsigned client_left = 499;
  const Route& route = compiled_->behaviour->routes[end.route];
  Request& request = parsed.request;
  if (end.hides_status) request.http_status = 200;
  request.bypasses = !route.bypass.empty() && any_holds(route.bypass);
  request.is_storable = route.is_buffered && record.status != client_left &&
                        (route.no_cache.empty() || !any_holds(route.no_cache));
  parsed.gaps |= std::exchange(values_.doubt, {}).gaps | route.gaps_of(Reach::cached);
  if (request.method == Method::head) parsed.gaps |= route.gaps_of(Reach::cached_heads);
  if (!stored_size_ || route.gaps_of(Reach::compressed) == 0 || !request.is_whole ||
      request.bytes == 0)
    return;
  const std::uint64_t stored =
      stored_size_->of(log_, route, values_.state.path, request.bytes, parsed.gaps);
  parsed.object_bytes = std::max(parsed.object_bytes, stored);
  request.is_whole = false;  // its key's size is then what the origin sent
}

void LineParser::find_node(ParsedLine& parsed) {
  Request& request = parsed.request;
  const bool has_balancer = !compiled_->behaviour->balancers.empty();
  if (has_balancer && dispatcher_) parsed.gaps |= dispatcher_->balance(values_);
  const std::string_view hashed = values_.evaluate(compiled_->hash);
  request.crc = crc_of(hashed);
  request.takes_turn = hashed.empty();
  if (hashed.empty()) parsed.gaps |= turn_gap_;
  // A node depends on the very text, whereas a key need only tell requests apart.
  if (const std::string* name = values_.doubt.lacked)
    throw Error(fmt::format("{}: the log format has no ${}", conf_->hash.source, *name));
  parsed.gaps |= values_.doubt.gaps;
  // A map keeps its value, and the cache's server is to work it out anew.
  if (has_balancer || !compiled_->behaviour->maps.empty()) values_.restart();
}

void LineParser::find_key(ParsedLine& parsed) {
  const Request& request = parsed.request;
  const bool is_cached = request.is_passed && !conf_->keys[request.route].text.empty();
  parsed.key = label_of(is_cached ? values_.evaluate(compiled_->keys[request.route]) : "");
  if (const std::string* name = values_.doubt.varying) {
    throw Error(fmt::format(
        "{}: the log format has no ${}; give a key without it, as in --key '$host$request_uri'",
        has_given_key_ ? "--key" : conf_->keys[request.route].source, *name));
  }
  parsed.gaps |= values_.doubt.gaps;
}

void LineParser::convert(const WebRecord& record, ParsedLine& parsed) {
  Request& request = parsed.request;
  parsed.duration = read_duration();
  request.arrival = record.time;
  const std::string_view time = log_.logged(log_.places().time);
  if (parsed.duration > 0 && !log_.splitter().logs_arrival) {
    // A date is cut to whole seconds, so the duration is rounded to them too. Otherwise even a
    // millisecond would move the request to the second before.
    const bool is_cut = record.time % one_second == 0 && time.find('.') == std::string_view::npos &&
                        time.find(':') != std::string_view::npos;
    request.arrival -=
        is_cut ? (parsed.duration + one_second / 2) / one_second * one_second : parsed.duration;
  }
  if (request.arrival < -static_cast<Time>(latest_time)) refuse_value("time", time, "in range");
  const bool is_part = record.status == 206 || record.status == 304;
  request.http_status = static_cast<std::uint16_t>(is_part ? 200 : record.status);
  request.method = method_named(record.method);
  request.is_whole = !is_part && request.method != Method::head;
  request.bytes = record.sent_bytes;
  parsed.object_bytes = record.object_bytes;
  request.observed = read_status(log_.logged(observed_));
  const bool is_valid = values_.start(log_, record);
  parsed.gaps = 0;
  find_node(parsed);
  if (!dispatcher_) return find_key(parsed);

  const Destination end =
      is_valid ? destination_of(*dispatcher_, record, request) : Destination{.is_passed = false};
  request.route = static_cast<std::uint16_t>(end.route);
  request.is_passed = end.is_passed;
  parsed.gaps |= end.gaps;
  if (request.method != Method::get) request.method = method_named(values_.state.method);
  const Rule& rule = compiled_->behaviour->routes[end.route].rule;
  if (request.is_cached_by(rule)) apply_route(record, end, parsed);
  find_key(parsed);
}

bool LineParser::parse(std::string_view line, ParsedLine& parsed) {
  WebRecord record;
  if (!log_.read(line, record)) return false;
  convert(record, parsed);
  return true;
}

void LineParser::parse(Cursor& cursor, std::vector<ParsedLine>& lines) {
  log_.start(cursor);
  for (WebRecord record; log_.next(cursor, record);) {
    // In its place, since a copy of what was just written piecemeal stalls the processor.
    ParsedLine& parsed = lines.emplace_back();
    parsed.request.line = cursor.lines;
    try {
      convert(record, parsed);
    } catch (const Error&) {
      lines.pop_back();
      throw;
    }
  }
}

}  // namespace cachescope::proxy
